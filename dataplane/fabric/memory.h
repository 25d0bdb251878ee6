/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The fabric's own memory. No device reads it, so it comes from the kernel and not from the DPDK
 * heap, and a host program need not budget hugepages for it.
 */
#ifndef PSW_FABRIC_MEMORY_H
#define PSW_FABRIC_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

struct psw_memory {
    struct psw_block *blocks;
    bool resident; /* touch every page now, so that the packet path takes no fault */
    bool failed;   /* some request was not met */
};

/* Zeroed, on cache lines of its own, and near `cpu` unless that is negative. NULL on failure. */
void *psw_memory_take(struct psw_memory *memory, size_t count, size_t size, int cpu);

void psw_memory_release(struct psw_memory *memory);

#endif
