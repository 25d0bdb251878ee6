/* SPDX-License-Identifier: BSD-3-Clause */
/* From a configuration to its plan, its bounds, and the mbufs that keeping them takes. */
#ifndef PSW_PLAN_MEMORY_H
#define PSW_PLAN_MEMORY_H

#include <pathswitch/plan.h>

/*
 * More mbufs than any lcore fills and queues in a second. A backlog large enough for this to
 * matter is far larger than a processor's caches, so each of its packets costs cache misses.
 */
#define PSW_LCORE_MOST_PPS 100000000

/* The most mbufs that a fabric holds, of those that receive queues handed to it. */
struct psw_mbufs {
    unsigned queue[PSW_MAX_PORTS]; /* from one receive queue of a port; 0 for a vacant one */
    /* By input module: from all the queues of its lcore together, or 0 to go by their sum. */
    uint64_t lcore[PSW_MAX_MODULES];
};

/*
 * psw_plan_from_config, then psw_plan_bounds. The caller frees `*bounds` and destroys `*plan`,
 * which are NULL after a failure. `plan` may be NULL.
 */
int psw_plan_with_bounds(const struct psw_config *config, const double *measured,
                         struct psw_plan **plan, struct psw_bound **bounds,
                         struct psw_error *error);

/* The most conforming packets that wait, from one receive queue of a port. */
uint64_t psw_plan_reserved_buffers(const struct psw_config *config, const struct psw_bound *bounds,
                                   unsigned port);

/* The same, with what the queue may hold beyond its reservations. */
unsigned psw_plan_queue_mbufs(const struct psw_config *config, const struct psw_bound *bounds,
                              unsigned port);

/* On a real clock, where an lcore can receive only so much before the oldest packet must leave. */
struct psw_mbufs psw_plan_mbufs(const struct psw_config *config, const struct psw_bound *bounds);

/* For a pool that serves all the queues, on a real clock. */
uint64_t psw_plan_all_mbufs(const struct psw_config *config, const struct psw_bound *bounds);

#endif
