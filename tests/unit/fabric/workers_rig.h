/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A live fabric on a clock that the test invents. Each worker makes a pass at its own irregular
 * times, as lcores do, and every figure is taken from the packets that come out.
 */
#ifndef TEST_FABRIC_WORKERS_RIG_H
#define TEST_FABRIC_WORKERS_RIG_H

#include "rig.h"

struct stream {
    unsigned from, queue, to;
    double rate;     /* bit/s on the wire */
    unsigned length; /* 0 for 60 */
    uint16_t hashes; /* UDP flows that it takes in turn, from `first_hash`; 0 for one */
    uint16_t first_hash;
    bool ecn;

    uint64_t sent, received, marked;
    uint64_t bytes, worst_delay; /* of those that left after `measure_from` */

    double next;
    uint64_t expected;
};

struct workers_rig {
    struct rte_mempool *pool;
    struct psw_fabric *fabric;
    struct psw_random random;
    struct stream streams[32];
    unsigned stream_count;
    uint64_t now, measure_from;
    uint64_t pass_ns[PSW_MAX_MODULES], next_pass[PSW_MAX_MODULES];
    uint64_t stuck; /* bits by port: its device takes nothing */
};

/* Each module is a worker. Consumes the configuration. */
struct workers_rig *workers_create(void *pool, struct psw_config *config);
struct stream *workers_add(struct workers_rig *rig, struct stream stream);

/* Runs for `settle`, and then measures for `duration`. */
void workers_run(struct workers_rig *rig, uint64_t settle, uint64_t duration);
double workers_rate(const struct workers_rig *rig, const struct stream *stream);

/* Stops the streams, and makes passes until nothing is inside. */
void workers_drain(struct workers_rig *rig);
void workers_finish(struct workers_rig *rig);

#endif
