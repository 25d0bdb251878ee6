/* SPDX-License-Identifier: BSD-3-Clause */
/* What a replay is asked to do. */
#ifndef PSW_REPLAY_OPTIONS_H
#define PSW_REPLAY_OPTIONS_H

#include <pathswitch/config.h>
#include <signal.h>

#define PSW_MAX_TRACES 256
#define PSW_FASTEST 1e15 /* the highest speed */

struct psw_replay_input {
    const char *path;
    int port; /* PSW_NONE spreads its hosts over all ports; it is then the only input */
};

struct psw_replay_options {
    const struct psw_config *config; /* resolved */
    bool plan_from_trace;            /* for a spread input: plan for its own traffic matrix */
    struct psw_replay_input inputs[PSW_MAX_TRACES];
    unsigned input_count;
    double speed, load; /* a load of 0 leaves the pace to `speed` */
    unsigned loops;
    bool align;     /* all inputs start together, whatever their clocks say */
    bool core_time; /* run the live loop, and spend the ports' costs on the clock */
    bool compare;
    bool brief;   /* the report has only the worst reservations, and no `unreserved` to rely on */
    bool drawing; /* add the histograms, the frame and the timeline that a page needs */
    const char *out; /* the folder for output captures, or NULL */
    bool verbose;
    const volatile sig_atomic_t *interrupts; /* how often the user has asked to stop */
    void (*progress)(void *context, const char *activity, uint64_t packets, double fraction);
    void *context;
};

#endif
