/* SPDX-License-Identifier: BSD-3-Clause */
/* The kinds of traffic. Each fills an empty workload, which the caller then finishes. */
#ifndef PSW_BENCH_TRAFFIC_PATTERN_H
#define PSW_BENCH_TRAFFIC_PATTERN_H

#include "bench/traffic/workload.h"

/* Frame sizes count the checksum, as in RFC 2544. */
#define PSW_BENCH_MIN_SIZE 64
#define PSW_BENCH_MAX_SIZE 1518
#define PSW_BENCH_IMIX 0 /* 64, 594 and 1518 bytes, as 7 : 4 : 1 */

enum psw_pattern {
    PSW_PATTERN_UNIFORM,     /* to all other ports alike */
    PSW_PATTERN_PERMUTATION, /* to the port half way round */
    PSW_PATTERN_HOTSPOT,     /* half to the last port, and half uniform */
    PSW_PATTERN_INCAST,      /* all to the last port, which is silent */
    PSW_PATTERN_BURSTY,      /* uniform, in bursts at line rate with exponential gaps */
    PSW_PATTERN_STREAMS,
    PSW_PATTERN_CAPTURE,
};

const char *psw_pattern_name(enum psw_pattern pattern);

/* One of the first five. `burst` is the packets in each burst of PSW_PATTERN_BURSTY. */
void psw_pattern_fill(struct psw_workload *workload, enum psw_pattern pattern, unsigned size,
                      unsigned burst);

/* Evenly spaced streams of different pairs. Here a load of 1 is the rates as they are given. */
int psw_pattern_streams(struct psw_workload *workload, const struct psw_demand *streams,
                        size_t count, unsigned size, struct psw_error *error);

#define PSW_BENCH_CAPTURE_PACKETS 1000000

/*
 * The times, lengths and host pairs of a capture's first packets; hosts are spread as in replay.
 * `notice` gets a line if part of the file was left out or changed.
 */
int psw_pattern_capture(struct psw_workload *workload, const char *path, struct psw_error *notice,
                        struct psw_error *error);

#endif
