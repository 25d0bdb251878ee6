/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Seeded traffic through a fabric on the virtual clock. Every figure is taken from the packets that
 * come out, and each is checked for its port, its bytes, its order and its port's pace.
 */
#ifndef TEST_FABRIC_RIG_H
#define TEST_FABRIC_RIG_H

#include "base/random.h"
#include "support.h"

#define MAX_SOURCES 512

struct source {
    unsigned from, to, queue, dscp;
    double rate;                /* bit/s on the wire, while it is on */
    unsigned shortest, longest; /* frame lengths; 0 for 1514 */
    uint32_t burst;   /* if not 0, it pauses at random and then sends all that its bucket allows */
    uint64_t on, off; /* if not 0, mean lengths of its on and off times, each within a half */
    uint64_t start, stop;

    uint64_t sent, received, worst_delay;
    uint64_t bytes; /* received between rig.measure_from and the end of the run */

    double next, full_at, on_until;
    unsigned length;
    uint64_t expected;
};

struct rig {
    struct rte_mempool *pool;
    struct psw_fabric *fabric;
    struct psw_random random;
    struct source sources[MAX_SOURCES];
    unsigned source_count;
    uint64_t measure_from, until;
    uint64_t digest; /* of every packet's source, number and departure */
    uint64_t last_departure[PSW_MAX_PORTS], rates[PSW_MAX_PORTS];
    unsigned most_mbufs;
};

/* Consumes the configuration. */
struct rig *rig_create(void *pool, struct psw_config *config, uint64_t seed);
struct source *rig_add(struct rig *rig, struct source source);

/* Sends until `until`. May be called again with a later time. */
void rig_run(struct rig *rig, uint64_t until);
void rig_drain(struct rig *rig);

/* Drains, checks the counters against what came out, and frees the rig. */
void rig_finish(struct rig *rig);

/* In bit/s, over the measured time. */
double rig_rate(const struct rig *rig, const struct source *source);

/* The same, for the tokens of a path. */
double rig_path_rate(const struct rig *rig, unsigned input, unsigned output);

uint64_t rig_deflected(const struct rig *rig);

/* The tolerance is a fraction of what is expected. */
void assert_near(double value, double expected, double tolerance);

/* `count` ports, p0 and on, of one rate; `fabric` is the inside of that group, `rest` the rest. */
struct psw_config *even_ports(unsigned count, const char *rate, const char *fabric,
                              const char *rest);

#endif
