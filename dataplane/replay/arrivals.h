/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The input ports: each carries its packets one after another at its rate, and all ports together
 * give one sequence of arrivals in the order of time.
 */
#ifndef PSW_REPLAY_ARRIVALS_H
#define PSW_REPLAY_ARRIVALS_H

#include "measure/packets.h"
#include "replay/traces.h"

/* The mbufs of a spread trace that may wait for busy ports while it is read on for the others. */
#define PSW_LOOKAHEAD 32768

/* Reading and switching take turns in bursts, so that neither waits on the other's results. */
#define PSW_ARRIVAL_BURST 32

struct psw_arrival {
    uint64_t time;           /* when its last bit is in */
    struct rte_mbuf *packet; /* the taker owns it; NULL if the pool was empty */
    uint8_t from, to;        /* `to` only for a spread trace */
};

/* What the ports' rates did to the timestamps. */
struct psw_arrival_stats {
    uint64_t longest_wait; /* ns from a timestamp to its arrival */
    uint64_t busy_until;   /* the last arrival, counted from the first bit of each port's first */
    uint64_t held_up;      /* packets made late by another port, because the lookahead was full */
};

struct psw_arrivals;

/* Starts the traces afresh. */
int psw_arrivals_create(struct psw_traces *traces, const struct psw_config *config,
                        struct rte_mempool *pool, struct psw_arrivals **created,
                        struct psw_error *error);

/* Returns how many it gave, fewer than a burst only at the end, or an error. */
int psw_arrivals_take(struct psw_arrivals *arrivals, struct psw_arrival burst[PSW_ARRIVAL_BURST],
                      struct psw_error *error);

struct psw_arrival_stats psw_arrivals_stats(const struct psw_arrivals *arrivals);

/* Frees the packets that have not arrived. */
void psw_arrivals_destroy(struct psw_arrivals *arrivals);

/* The most mbufs that wait here, and those of the flood of one. */
uint64_t psw_arrivals_mbufs_needed(const struct psw_traces *traces, uint32_t longest_stored);

#endif
