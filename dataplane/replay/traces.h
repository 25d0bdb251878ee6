/* SPDX-License-Identifier: BSD-3-Clause */
/* The input captures on one clock, which starts at 0: aligned, looped and scaled. */
#ifndef PSW_REPLAY_TRACES_H
#define PSW_REPLAY_TRACES_H

#include "capture/steady.h"
#include "capture/survey.h"
#include "replay/watch.h"

struct psw_trace {
    struct psw_capture *capture;
    int port;
    struct psw_survey survey;
    uint64_t offset; /* of its first packet, before scaling */
    /* While it is read: */
    struct psw_record record; /* the next one, with its time on the replay's clock */
    bool ended;
    unsigned loop;
    uint64_t left, loop_start;
    struct psw_steady steady;
};

struct psw_traces {
    struct psw_trace list[PSW_MAX_TRACES];
    unsigned count;
    uint64_t *matrix; /* of a spread trace: ports × ports wire bytes in one loop; else NULL */
    uint64_t epoch;   /* what the inputs' clock shows at time 0 */
    const struct psw_survey *longest; /* sets the period of the loops */
    unsigned loops;
    double speed;
    uint64_t multiplier; /* 1 / speed, as multiplier / 2^shift, so that no error accumulates */
    unsigned shift;
};

/* Close them in any case. */
int psw_traces_open(struct psw_traces *traces, const struct psw_replay_options *options,
                    struct psw_error *error);
void psw_traces_close(struct psw_traces *traces);

/* Reads them through once. Refuses captures that hold no packet at all. */
int psw_traces_survey(struct psw_traces *traces, struct psw_watch *watch, struct psw_error *error);

/* The ns that so many loops take at the captures' own pace, with one mean gap at the end. */
double psw_traces_duration(const struct psw_traces *traces, unsigned loops);

/* Refuses a replay that would end after the last time that a capture can state. */
int psw_traces_set_pace(struct psw_traces *traces, unsigned loops, double speed,
                        struct psw_error *error);

/* In all loops together. */
double psw_traces_packets(const struct psw_traces *traces);

/* Puts each trace at its first record. */
int psw_traces_start(struct psw_traces *traces, struct psw_error *error);

/* Moves one trace to its next record, or sets `ended`. */
int psw_traces_step(const struct psw_traces *traces, struct psw_trace *trace,
                    struct psw_error *error);

#endif
