/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/steady.h"

/* A stray timestamp makes a step back and then as long a step forward, which is no idle time. */
static bool returns_from_seam(const struct psw_steady *steady, uint64_t stamp)
{
    return steady->seam_stamp && stamp >= steady->seam_stamp &&
           steady->time - steady->seam_time < stamp - steady->stamp;
}

uint64_t psw_steady_irregular(struct psw_steady *steady, uint64_t stamp)
{
    if (!steady->started) {
        steady->started = true;
    } else if (stamp < steady->stamp && steady->stamp - stamp < PSW_SECOND) {
        steady->clamped++;
        return steady->time;
    } else if (stamp < steady->stamp) {
        steady->seams++;
        steady->seam_stamp = steady->stamp;
        steady->seam_time = steady->time;
        steady->time += steady->gap;
    } else if (returns_from_seam(steady, stamp)) {
        uint64_t time = steady->seam_time + (stamp - steady->seam_stamp);
        steady->time = time > steady->time ? time : steady->time;
        steady->seam_stamp = 0;
    } else {
        steady->time += stamp - steady->stamp;
    }
    /* Seams can add up to any length; this keeps the sum from wrapping. */
    if (steady->time > 2 * PSW_CAPTURE_LAST_TIME)
        steady->time = 2 * PSW_CAPTURE_LAST_TIME;
    steady->stamp = stamp;
    return steady->time;
}
