/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The running switch's side of a hand-over. Both switches get every frame of a kernel interface,
 * with the same stamp from the kernel. This one forwards those before a moment, the cut, and its
 * successor the others, once these have left.
 */
#ifndef PSW_RUNTIME_UPGRADE_GIVE_WAY_H
#define PSW_RUNTIME_UPGRADE_GIVE_WAY_H

#include "runtime/live.h"

#include <time.h>

/* The clock of the kernel's stamps. */
static inline uint64_t psw_wall_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* The answer to PSW_REQUEST_HOSTS: what it has "learned", and what its "devices" report. */
json_t *psw_give_hosts(struct psw_live *live);

/*
 * Stops receiving, and returns the answer to PSW_REQUEST_GIVE_WAY: "cut_ns", "read_ns", and
 * "clean", which is false if the cut may have lost, doubled or reordered packets. Stop the switch
 * after it.
 */
json_t *psw_give_way(struct psw_live *live);

#endif
