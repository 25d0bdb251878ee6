/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The arrivals, as mbufs. A thread of its own reads the traces and times the input links, some
 * batches ahead. Nothing that the fabric does reaches it, so the result is the same every time.
 */
#ifndef PSW_REPLAY_ARRIVALS_H
#define PSW_REPLAY_ARRIVALS_H

#include "replay/links.h"

/* A packet that was copied a moment ago is slow to read, so several are made at once. */
#define PSW_ARRIVAL_BURST 32

struct rte_mempool;

struct psw_arrival {
    uint64_t time;           /* when its last bit is in */
    struct rte_mbuf *packet; /* the taker owns it; NULL if the pool was empty */
    uint8_t from, to;        /* `to` only for a spread trace */
};

struct psw_arrivals;

/* Starts the traces afresh. They are the reading thread's until the arrivals are destroyed. */
int psw_arrivals_create(struct psw_traces *traces, const struct psw_config *config,
                        struct rte_mempool *pool, struct psw_arrivals **created,
                        struct psw_error *error);
void psw_arrivals_destroy(struct psw_arrivals *arrivals);

/* Waits for the next batch. Returns 1, 0 at the end, or an error. */
int psw_arrivals_next_batch(struct psw_arrivals *arrivals, struct psw_error *error);

/* Returns how many it gave, or 0 once the batch is used up. */
unsigned psw_arrivals_take(struct psw_arrivals *arrivals,
                           struct psw_arrival burst[PSW_ARRIVAL_BURST]);

/* Up to the end of the present batch. */
struct psw_arrival_stats psw_arrivals_stats(const struct psw_arrivals *arrivals);

#endif
