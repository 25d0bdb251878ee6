/* SPDX-License-Identifier: BSD-3-Clause */
/* Turning a workload into stamped frames. Times are ns since the trial began. */
#ifndef PSW_BENCH_TRAFFIC_GENERATOR_H
#define PSW_BENCH_TRAFFIC_GENERATOR_H

#include "bench/traffic/probe.h"
#include "bench/traffic/workload.h"

#define PSW_BENCH_BURST 64

/* Where one port is in its cycle. */
struct psw_cycle_cursor {
    size_t next;
    double origin;  /* when this cycle began */
    double due;     /* when departure `next` is, with the line free */
    double slipped; /* how far the workload was put back because frames were asked for too late */
    double ns_per_byte;
    double fastest_fill; /* of the receive ring, at the port's rate */
};

struct psw_generator {
    const struct psw_workload *workload;
    double stretch, end;
    /*
     * Stands for a wire that never waits: a frame bears the time when it was due, so that its delay
     * includes the wait for the switch to take it. Otherwise it bears the time when it is made.
     */
    bool wire;
    struct psw_cycle_cursor sources[PSW_MAX_PORTS];
    struct psw_stream_sender {
        struct psw_probe model;
        uint64_t packets, wire_bytes;
    } senders[]; /* one for each stream */
};

/* The receive ring at the end of that wire. Frames that it has no room for slip, and are lost. */
#define PSW_BENCH_RING 2048

/* A tester on real ports catches up this many ns at most: more would be a burst of its making. */
#define PSW_BENCH_CATCH_UP 200000

/* NULL when out of memory. Release it with free. */
struct psw_generator *psw_generator_create(const struct psw_workload *workload, double load,
                                           double end, bool wire, uint16_t trial);

/* Makes up to PSW_BENCH_BURST frames that are due. Makes none while the pool is empty. */
unsigned psw_generator_make(struct psw_generator *generator, unsigned port, double now,
                            struct rte_mempool *pool, struct rte_mbuf **packets);

/* How many cycles of a stream have slipped. */
double psw_generator_slipped(const struct psw_generator *generator, unsigned stream);

bool psw_generator_done(const struct psw_generator *generator);

#endif
