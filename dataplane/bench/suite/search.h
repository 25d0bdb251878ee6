/* SPDX-License-Identifier: BSD-3-Clause */
/* RFC 2544's search for the highest load without loss. The caller runs each trial. */
#ifndef PSW_BENCH_SUITE_SEARCH_H
#define PSW_BENCH_SUITE_SEARCH_H

#include <stdbool.h>
#include <stdint.h>

enum psw_limit {
    PSW_LIMIT_NONE, /* no load passed, or none was searched for */
    PSW_LIMIT_SWITCH,
    PSW_LIMIT_LINE,
    PSW_LIMIT_TESTER,
};

struct psw_search_rules {
    double resolution; /* the result is within this share of the lowest load that failed */
    double tolerance;  /* the share of frames that a trial may lose and pass */
    unsigned attempts; /* at one load, when its loss is small enough to be a stall's doing */
};

struct psw_outcome {
    uint64_t packets; /* offered */
    double loss;
    double shortfall; /* the share of the load that was not offered */
    bool tester_limited;
    double absorbed; /* the share that went into growing queues, and a longer trial would lose */
};

struct psw_search {
    struct psw_search_rules rules;
    double load; /* to try next */
    bool done;
    double passed, failed; /* the highest load that passed, and the lowest that did not */
    enum psw_limit limit;  /* why nothing higher passed */
    unsigned attempt;
};

struct psw_search psw_search_begin(struct psw_search_rules rules);

/* Takes the outcome of a trial at `load`. Returns whether it is the best so far that passed. */
bool psw_search_step(struct psw_search *search, struct psw_outcome outcome);

const char *psw_limit_name(enum psw_limit limit);

#endif
