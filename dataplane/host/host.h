/* SPDX-License-Identifier: BSD-3-Clause */
/* What sysfs says about the host. Needs no EAL. `root` is "" for this host, or a copied tree. */
#ifndef PSW_HOST_HOST_H
#define PSW_HOST_HOST_H

#include <sched.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The first line of a file, or the last part of a link's target. Empty if there is none. */
struct psw_host_text {
    char text[1024];
    bool found;
};

struct psw_host_text psw_host_read(const char *root, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The number in a text, or `otherwise`. */
long psw_host_number(struct psw_host_text text, long otherwise);

/* Reads a list such as "0-3,8". Returns false if it is anything else. */
bool psw_host_parse_cpus(const char *list, cpu_set_t *cpus);

/* The same for a mask such as "0x4c" or "ff,00000001". */
bool psw_host_parse_mask(const char *mask, cpu_set_t *cpus);

/* The bytes in free hugepages of all sizes, on one NUMA node or, for a negative one, on all. */
uint64_t psw_host_free_hugepages(const char *root, int node);

#endif
