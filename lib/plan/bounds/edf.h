/* SPDX-License-Identifier: BSD-3-Clause */
/* The schedulability test of one arbiter that sends the packet that is due first. */
#ifndef PSW_PLAN_BOUNDS_EDF_H
#define PSW_PLAN_BOUNDS_EDF_H

#include "plan/deadlines.h"

/* A path or a port. Amounts are in wire bytes, and times in ns. */
struct psw_edf {
    double rate, shortfall; /* in any t it serves at least rate × t − shortfall */
    double bursts[PSW_MAX_LEVELS], rates[PSW_MAX_LEVELS];
    uint64_t *times; /* of each level; 0 for one that is not placed */
};

/* The least time that a level can have, if the other placed levels are to keep theirs. */
uint64_t psw_edf_earliest(const struct psw_edf *edf, unsigned level);

/* The time of all levels, if they were one. */
uint64_t psw_edf_common(const struct psw_edf *edf);

/* With every other level placed: places level 0, and takes from each time what it does not need. */
void psw_edf_complete(struct psw_edf *edf);

#endif
