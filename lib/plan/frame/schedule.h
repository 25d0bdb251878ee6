/* SPDX-License-Identifier: BSD-3-Clause */
/* A frame as the paths that it serves. A sequence of states is the case of m = k = 1. */
#ifndef PSW_PLAN_FRAME_SCHEDULE_H
#define PSW_PLAN_FRAME_SCHEDULE_H

#include <pathswitch/plan.h>

struct psw_schedule {
    unsigned slots, central, modules, paths;
    uint16_t *cells; /* laid out as a plan's frame; a path's output is its number modulo k */
};

/* The caller frees the cells. 0 or -ENOMEM. */
int psw_schedule_of_plan(const struct psw_plan *plan, struct psw_schedule *schedule);

/*
 * Fills each path's lag behind a rate of `promised` tokens a frame, which must not be more than it
 * has. Tokens come at the start of their slot, so an even schedule lags by one. 0 or -ENOMEM.
 */
int psw_plan_lags(const struct psw_plan *plan, const uint32_t *promised, double *lags);

int psw_schedule_refine(struct psw_schedule *schedule, uint64_t steps, uint64_t seed);

#endif
