/* SPDX-License-Identifier: BSD-3-Clause */
/* Checking and timing the frames that come back. */
#ifndef PSW_BENCH_TRIAL_SINK_H
#define PSW_BENCH_TRIAL_SINK_H

#include "bench/traffic/probe.h"
#include "bench/traffic/workload.h"

#include <pathswitch/stats.h>

/* A frame this far behind the newest of its stream counts as reordered even if it is a copy. */
#define PSW_SINK_WINDOW 16384
#define PSW_SINK_SLICES 64

struct psw_stream_tally {
    uint64_t expected; /* one more than the highest sequence number so far */
    uint64_t last_delay;
    uint64_t packets, wire_bytes;          /* each frame once */
    uint64_t reordered;                    /* RFC 4737: it came after one with a higher number */
    uint64_t timely_packets, timely_bytes; /* of those, what came while the trial was sending */
    struct psw_least {
        uint64_t packets, delay;
    } least[PSW_SINK_SLICES]; /* among the frames sent in each slice of the trial */
    struct psw_histogram delay;
    struct psw_histogram ipdv; /* RFC 5481, without its sign: between consecutive numbers */
    uint64_t seen[PSW_SINK_WINDOW / 64];
};

struct psw_bench_sink {
    const struct psw_workload *workload;
    uint16_t trial;
    unsigned slice_bits; /* a slice of the trial lasts 2 to this power of ns */
    uint64_t wires_free; /* when the last frame so far will have left its wire */
    double wire_free[PSW_MAX_PORTS];
    uint64_t packets;
    uint64_t duplicated;
    uint64_t misdelivered; /* at a port that is not its stream's, as when it was flooded */
    uint64_t damaged;      /* its length or stamp was changed */
    struct psw_stream_tally tallies[]; /* one for each stream */
};

/* NULL when out of memory. Release it with free. */
struct psw_bench_sink *psw_sink_create(const struct psw_workload *workload, uint16_t trial);

/* Frees the packets. Other traffic, and that of other trials, is ignored. */
void psw_sink_take(struct psw_bench_sink *sink, unsigned port, struct rte_mbuf **packets,
                   unsigned count, uint64_t now);

/* Notes what has come so far as the trial's throughput. Returns the ns that it took to come. */
uint64_t psw_sink_close_window(struct psw_bench_sink *sink, uint64_t now);

/*
 * The share of the frames that went into growing queues. A burst or a stall leaves a stream's least
 * delay as it was; a load 1% above what the switch carries adds 1% of the time that passes.
 * `length` is the ns for which frames were sent.
 */
double psw_sink_absorbed(const struct psw_bench_sink *sink, uint64_t length);

/* Adds a stream's PDV of RFC 5481 to `pdv`: each delay less the stream's least. */
void psw_sink_add_pdv(const struct psw_stream_tally *tally, struct psw_histogram *pdv);

#endif
