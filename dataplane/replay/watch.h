/* SPDX-License-Identifier: BSD-3-Clause */
/* Telling the user how far a replay is, and hearing a request to stop. */
#ifndef PSW_REPLAY_WATCH_H
#define PSW_REPLAY_WATCH_H

#include "replay/options.h"

struct psw_watch {
    const struct psw_replay_options *options;
    const char *activity;
    int answered; /* interrupts that have had their effect already */
};

static inline bool psw_watch_stopped(const struct psw_watch *watch)
{
    return *watch->options->interrupts > watch->answered;
}

/* Returns whether to go on. */
static inline bool psw_watch_progress(const struct psw_watch *watch, uint64_t packets,
                                      double fraction)
{
    if (watch->options->progress)
        watch->options->progress(watch->options->context, watch->activity, packets, fraction);
    return !psw_watch_stopped(watch);
}

#endif
