/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An output module. Everything here belongs to the module's thread; other threads read only the
 * counters and what is marked as published.
 */
#ifndef PSW_FABRIC_OUTPUT_H
#define PSW_FABRIC_OUTPUT_H

#include "base/counter.h"
#include "fabric/arbiter.h"
#include "fabric/link.h"
#include "fabric/policy.h"

/* A port's time is in 2^-24 ns from its module's epoch: 60 bytes at 400G take 1.68 ns. */
#define PSW_PACE_SHIFT 24

/* Added to `expected` while the resequencer holds packets of the flow, so that none matches. */
#define PSW_RESEQUENCING (1U << 16)

/* The part of a flow that a packet touches when nothing waits. */
struct psw_output_flow {
    uint64_t released; /* published: packets handed over or dropped, which opens the window */
    uint64_t bytes;    /* handed over */
    struct psw_output_port *port;
    uint32_t expected;       /* the next sequence number */
    uint32_t extra_released; /* published: see psw_voq.extra_buffers */
};

/* Of one pair and class. */
struct psw_timing {
    uint64_t last_delay;
    struct psw_histogram delay, jitter;
};

/* The rest of the flow. */
struct psw_output_queue {
    struct psw_queue queue;
    struct psw_meter meter;
    struct psw_timing *timing;
    uint32_t siblings;
    uint32_t early; /* packets in the resequencer */
    uint64_t dropped, deflected, hops;
};

/* What is left of a cell once its packet is ready. */
struct psw_receipt {
    uint32_t size;
    uint16_t flow, sequence;
};

struct psw_output_port {
    int64_t free_at, per_byte;
    uint64_t bit;
    uint32_t ready; /* the end of the ready packets */
    uint32_t gate;  /* PSW_MAX_READY while packets may pass the queues by, else 0 */
    uint32_t taken; /* their start */
    struct psw_output_module *module;
    struct psw_arbiter arbiter;
    struct rte_mbuf *packets[PSW_MAX_READY];
    struct psw_receipt receipts[PSW_MAX_READY];
    uint64_t departures[PSW_MAX_READY]; /* of timed packets */
    struct psw_queue shared;            /* only with fabric.fifo */
    uint32_t shared_siblings;
    uint64_t dropped[PSW_DROP_COUNT];

    uint64_t progress __rte_cache_aligned; /* published: grows whenever a flow's `released` does */
    bool full;                             /* published: deflecting toward it would gain nothing */
};

/* Packets that came ahead of their turn, in a hash table by flow and number. */
struct psw_resequencer {
    struct psw_node **buckets;
    uint32_t mask;
};

struct psw_output_module {
    struct psw_fabric *fabric;
    uint64_t now, epoch;
    int64_t since, horizon; /* a packet may start from `since`, if that is before `horizon` */
    uint64_t ports;         /* bits by port, as are the next three */
    uint64_t ready, backlogged;
    uint64_t progressed; /* since the virtual clock last looked */
    uint64_t unread;     /* rings that still hold cells */
    struct psw_nodes nodes;
    struct psw_resequencer resequencer;
    struct rte_ring *rings[PSW_MAX_MODULES];
    uint64_t deflected[PSW_MAX_HOPS + 1];
    uint64_t rules_generation;
    uint64_t generation; /* published: it reads no policy older than this */

    struct psw_bell bell;
};

/* ---- resequence.c ---- */

/* Passes a cell, and those that waited for it, to psw_output_accept in their order. */
void psw_resequence(struct psw_output_module *module, const struct psw_cell *cell);

/* ---- pace.c ---- */

/* Makes ready, queues or drops a cell whose turn in its flow has come. */
void psw_output_accept(struct psw_output_module *module, const struct psw_cell *cell);

/* Makes queued packets ready, as far as the port's rate allows. */
void psw_output_pace(struct psw_output_module *module, struct psw_output_port *port);

/* ---- release.c ---- */

/* Frees a packet that has left its VOQ, counts it, and opens its flow's window. */
void psw_output_drop(struct psw_fabric *fabric, const struct psw_cell *cell, enum psw_drop reason);

static inline void psw_output_place(struct psw_output_port *port, uint32_t at,
                                    const struct psw_cell *cell)
{
    port->packets[at] = cell->packet;
    memcpy(&port->receipts[at], &cell->size, sizeof(struct psw_receipt));
}

#endif
