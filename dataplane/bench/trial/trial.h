/* SPDX-License-Identifier: BSD-3-Clause */
/* One trial: traffic at one load for some time, and a wait for what is still on its way. */
#ifndef PSW_BENCH_TRIAL_TRIAL_H
#define PSW_BENCH_TRIAL_TRIAL_H

#include "bench/subject/subject.h"
#include "bench/traffic/generator.h"
#include "bench/trial/clock.h"
#include "bench/trial/sink.h"

#include <jansson.h>
#include <signal.h>

/* What all trials on one subject share. */
struct psw_tester {
    struct psw_subject *subject;
    const volatile sig_atomic_t *stop; /* ends a trial early */
    bool wall_clock;                   /* stalls count even where the subject is inside */
    bool charts;                       /* keep histograms and a timeline */
    uint16_t trials;                   /* the number of the last one */
    uint64_t wall, stalled, stalls, longest_stall; /* over all trials, in ns */
};

struct psw_trial {
    double load;
    double seconds; /* of sending */
    double window;  /* seconds over which the throughput is taken: until just after that */
    struct psw_generator *generator;
    struct psw_bench_sink *sink;
    struct psw_timeline *timeline;    /* only for charts */
    uint64_t offered;                 /* frames that were made, and those that `missed` */
    uint64_t missed;                  /* inside: the fabric's receive rings had no room */
    uint64_t refused;                 /* a real port had no room to send them */
    uint64_t dropped[PSW_DROP_COUNT]; /* by psw_subject.add_drops */
    double absorbed;                  /* see psw_sink_absorbed */
    double shortfall; /* on real ports: the share of the load that the tester failed to make */
};

/* Release the trial whatever the result. */
int psw_trial_run(struct psw_tester *tester, const struct psw_workload *workload, double load,
                  double seconds, struct psw_trial *trial, struct psw_error *error);
void psw_trial_release(struct psw_trial *trial);

/* The frames of a stream that a receive ring had no room for. */
uint64_t psw_trial_missed(const struct psw_trial *trial, unsigned stream);

/* The share of the offered frames that did not arrive. */
double psw_trial_loss(const struct psw_trial *trial);

/* Whether the figures are the tester's and not the switch's: it was slow to send or to receive. */
bool psw_trial_tester_limited(const struct psw_tester *tester, const struct psw_trial *trial);

/* Its figures, as docs/benchmarking.md lists them. NULL when out of memory. */
json_t *psw_trial_json(const struct psw_tester *tester, const struct psw_trial *trial);

/*
 * Teaches the switch where the hosts are (RFC 2544, section 23), until a frame of every stream has
 * arrived. Fails, naming a pair, if that takes too long.
 */
int psw_trial_prepare(struct psw_tester *tester, const struct psw_workload *workload,
                      struct psw_error *error);

#endif
