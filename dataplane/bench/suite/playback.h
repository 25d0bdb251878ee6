/* SPDX-License-Identifier: BSD-3-Clause */
/* Sending a capture's own frames from a real port, at their recorded pace. */
#ifndef PSW_BENCH_SUITE_PLAYBACK_H
#define PSW_BENCH_SUITE_PLAYBACK_H

#include "bench/trial/trial.h"
#include "capture/reader.h"

struct psw_playback {
    struct psw_capture *capture;
    unsigned port;
    double speed;
    unsigned loops;
};

/* Adds `sent` to a report, and lines to its `warnings`. The subject must be real ports. */
int psw_playback_run(const struct psw_playback *playback, struct psw_tester *tester, json_t *report,
                     struct psw_error *error);

#endif
