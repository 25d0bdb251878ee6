/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A live fabric on a clock that the test invents. Each lane makes a pass at its own irregular
 * times, as lcores do, and every figure is taken from the packets that come out.
 */
#ifndef TEST_FABRIC_LANES_RIG_H
#define TEST_FABRIC_LANES_RIG_H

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

struct lanes_rig {
    struct rte_mempool *pool;
    struct psw_fabric *fabric;
    struct psw_random random;
    struct stream streams[32];
    unsigned stream_count;
    uint64_t now, measure_from;
    uint64_t pass_ns[PSW_MAX_MODULES], next_pass[PSW_MAX_MODULES];
    uint64_t stuck; /* bits by port: its device takes nothing */
};

/* Each module is a lane. Consumes the configuration. */
struct lanes_rig *lanes_create(void *pool, struct psw_config *config);
struct stream *lanes_add(struct lanes_rig *rig, struct stream stream);

/* Runs for `settle`, and then measures for `duration`. */
void lanes_run(struct lanes_rig *rig, uint64_t settle, uint64_t duration);
double lanes_rate(const struct lanes_rig *rig, const struct stream *stream);

/* Stops the streams, and makes passes until nothing is inside. */
void lanes_drain(struct lanes_rig *rig);
void lanes_finish(struct lanes_rig *rig);

#endif
