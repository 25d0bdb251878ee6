/* SPDX-License-Identifier: BSD-3-Clause */
/* A whole benchmark: every case, searched and repeated, as one report. */
#ifndef PSW_BENCH_SUITE_SUITE_H
#define PSW_BENCH_SUITE_SUITE_H

#include "bench/suite/search.h"
#include "bench/traffic/pattern.h"
#include "bench/trial/trial.h"

#define PSW_BENCH_MAX_CASES 128
#define PSW_BENCH_MAX_REPEATS 100

struct psw_case {
    enum psw_pattern pattern;
    unsigned size;
};

struct psw_suite {
    struct psw_case cases[PSW_BENCH_MAX_CASES];
    unsigned case_count;
    struct psw_demand *streams; /* for PSW_PATTERN_STREAMS */
    size_t stream_count;
    const char *capture; /* for PSW_PATTERN_CAPTURE */
    unsigned burst;      /* for PSW_PATTERN_BURSTY */
    double load;         /* 0 to search */
    double seconds;
    double longest; /* seconds to which a trial may grow, so that it covers a whole cycle */
    unsigned repeats;
    struct psw_search_rules rules;
    FILE *progress; /* a terminal, or NULL */
};

/* Adds `results` and the tester's own figures to a report, and lines to its `warnings`. */
int psw_suite_run(const struct psw_suite *suite, struct psw_tester *tester, json_t *report,
                  struct psw_error *error);

/*
 * One of the repeats, given the `spread` of all and the number of `lossy_trials`. Of searches it is
 * the one with the median rate; of single trials the one that lost most, or else has the median
 * p99.
 */
json_t *psw_suite_median(const json_t *repeats);

#endif
