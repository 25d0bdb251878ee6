/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * What each port sends and when: a cycle of departures that the generator repeats. Every pattern,
 * set of streams and capture becomes one, so the generator draws no random number while it runs.
 */
#ifndef PSW_BENCH_TRAFFIC_WORKLOAD_H
#define PSW_BENCH_TRAFFIC_WORKLOAD_H

#include <pathswitch/config.h>

struct psw_departure {
    double at;       /* ns into the cycle, at a load of 1 */
    uint16_t stream; /* an index into `streams` */
    uint16_t length; /* without the checksum */
};

struct psw_cycle {
    struct psw_departure *departures;
    size_t count, room;
    double period; /* ns, at a load of 1 */
};

/* The traffic of one pair. Its counts are those of one cycle of its input port. */
struct psw_stream {
    uint8_t from, to;
    uint64_t packets, wire_bytes;
};

struct psw_workload {
    const struct psw_config *config; /* not owned */
    struct psw_cycle cycles[PSW_MAX_PORTS];
    struct psw_stream streams[PSW_MAX_PORTS * PSW_MAX_PORTS];
    unsigned stream_count;
    uint16_t stream_of[PSW_MAX_PORTS][PSW_MAX_PORTS]; /* counted from 1, so that 0 is none */
    bool failed;                                      /* memory ran out while it was filled */
};

/* Create, add, set each cycle's period, and finish. NULL when out of memory. */
struct psw_workload *psw_workload_create(const struct psw_config *config);
void psw_workload_add(struct psw_workload *workload, unsigned from, unsigned to, double at,
                      unsigned length);
int psw_workload_finish(struct psw_workload *workload, struct psw_error *error);
void psw_workload_destroy(struct psw_workload *workload);

/* Changes the pace so that a load of 1 fills the busiest port. */
void psw_workload_normalise(struct psw_workload *workload);

#endif
