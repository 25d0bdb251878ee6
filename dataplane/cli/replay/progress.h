/* SPDX-License-Identifier: BSD-3-Clause */
/* The progress bar of a replay, on standard error. */
#ifndef PSW_CLI_REPLAY_PROGRESS_H
#define PSW_CLI_REPLAY_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

/* Zero it to begin. */
struct cli_progress {
    bool shown;
    double drawn, began; /* seconds */
    uint64_t packets;
};

/* Whether standard error is a terminal that can redraw a line. */
bool cli_progress_wanted(void);

/* Draws at most ten times a second. The context is a cli_progress. */
void cli_progress_draw(void *context, const char *activity, uint64_t packets, double fraction);
void cli_progress_clear(struct cli_progress *progress);

#endif
