/* SPDX-License-Identifier: BSD-3-Clause */
/* Checking and timing the frames that come back. */
#ifndef PSW_BENCH_SINK_H
#define PSW_BENCH_SINK_H

#include "bench/probe.h"
#include "bench/schedule.h"

#include <pathswitch/stats.h>

/* A frame this far behind the newest of its stream counts as reordered even if it is a copy. */
#define PSW_SINK_WINDOW 16384

struct psw_receiver {
    uint64_t expected; /* one more than the highest sequence number so far */
    uint64_t last_delay;
    uint64_t packets, wire_bytes; /* each frame once */
    uint64_t reordered;           /* RFC 4737: it came after one with a higher number */
    struct psw_histogram delay;
    struct psw_histogram ipdv; /* RFC 5481, without its sign: between consecutive numbers */
    uint64_t seen[PSW_SINK_WINDOW / 64];
};

struct psw_bench_sink {
    const struct psw_schedule *schedule;
    uint16_t trial;
    uint64_t packets;
    uint64_t duplicated;
    uint64_t misdelivered; /* at a port that is not its stream's, as when it was flooded */
    uint64_t damaged;      /* its length or stamp was changed */
    struct psw_receiver receivers[]; /* one for each stream */
};

/* NULL when out of memory. Release it with free. */
struct psw_bench_sink *psw_sink_create(const struct psw_schedule *schedule, uint16_t trial);

/* Frees the packets. Other traffic, and that of other trials, is ignored. */
void psw_sink_take(struct psw_bench_sink *sink, unsigned port, struct rte_mbuf **packets,
                   unsigned count, uint64_t now);

/* Adds a stream's PDV of RFC 5481 to `pdv`: each delay less the stream's least. */
void psw_sink_add_pdv(const struct psw_receiver *receiver, struct psw_histogram *pdv);

#endif
