/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The fabric's own memory. No device reads it, so it comes from the kernel and not from the DPDK
 * heap, and a host program need not budget hugepages for it.
 */
#ifndef PSW_FABRIC_PARTS_MEMORY_H
#define PSW_FABRIC_PARTS_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#define PSW_OPEN_PAGES 8

struct psw_memory {
    struct psw_block *blocks;
    unsigned count, huge_pages;
    struct psw_huge_page {
        char *next, *end;
        int cpu;
    } open[PSW_OPEN_PAGES];
    bool resident; /* touch every page now, so that the packet path takes no fault */
    bool failed;   /* some request was not met */
};

/* Zeroed, on cache lines of its own, and near `cpu` unless that is negative. NULL on failure. */
void *psw_memory_take(struct psw_memory *memory, size_t size, int cpu);

/* The same, but a page takes memory only once it is used. `dense` if all will be, in order. */
void *psw_memory_reserve(struct psw_memory *memory, size_t size, int cpu, bool dense);

/* As psw_memory_reserve, for what packets touch at random: the first few MB share huge pages. */
void *psw_memory_scattered(struct psw_memory *memory, size_t size, int cpu);

/* Brings reserved pages in, if the memory is to be resident. Other threads may be using them. */
void psw_memory_touch(const struct psw_memory *memory, void *start, size_t size);

void psw_memory_release(struct psw_memory *memory);

#endif
