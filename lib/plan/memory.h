/* SPDX-License-Identifier: BSD-3-Clause */
/* From a configuration to its plan, its bounds, and the mbufs that keeping them takes. */
#ifndef PSW_PLAN_MEMORY_H
#define PSW_PLAN_MEMORY_H

#include <pathswitch/plan.h>

/*
 * The most packets that an lcore is given the mbufs to meter and queue in a second. No schedule
 * counts on so many: the cheapest device is planned at 20 million. It matters only for backlogs far
 * larger than a processor's caches, in which each packet costs cache misses.
 */
#define PSW_LCORE_MOST_PPS 25000000

/* The most mbufs that a fabric holds, of those that receive queues handed to it. */
struct psw_mbufs {
    unsigned queue[PSW_MAX_PORTS]; /* from one receive queue of a port; 0 for a vacant one */
    /* By input module: from all the queues of its lcore together, or 0 to go by their sum. */
    uint64_t lcore[PSW_MAX_MODULES];
    uint64_t mirrored; /* more, that the mirror ports hold of any queue's */
};

/* The port in whose name the fabric holds what a port receives: its bond, or itself. */
unsigned psw_holding_port(const struct psw_config *config, unsigned port);

/*
 * Raises the links' bounds, and their buffers, to the wire bounds: on an lcore a packet is held for
 * that long. With no `plan` it makes one.
 */
int psw_plan_holding(const struct psw_config *config, const struct psw_plan *plan,
                     struct psw_bound *bounds, struct psw_error *error);

/*
 * psw_plan_from_config, psw_plan_bounds and psw_plan_holding: the bounds are those to size memory
 * by. The caller frees `*bounds` and destroys `*plan`, which are NULL after a failure. `plan` may
 * be NULL.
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
