/* SPDX-License-Identifier: BSD-3-Clause */
/* What the bounds count on from each path, and the tokens that deadlines add to that. */
#ifndef PSW_PLAN_BOUNDS_SUPPLY_H
#define PSW_PLAN_BOUNDS_SUPPLY_H

#include "plan/bounds/levels.h"

/* By path: in any stretch of the frame it gets its share of `tokens`, less at most `lags`. */
struct psw_supply {
    unsigned frame_size;
    uint32_t tokens[PSW_MAX_PATHS];
    double lags[PSW_MAX_PATHS];
};

/* All that a plan gives. 0 or -ENOMEM. */
int psw_supply_of_plan(const struct psw_plan *plan, struct psw_supply *supply);

/* What adaptive planning asks of every frame, from the configuration's own. 0 or -ENOMEM. */
int psw_supply_when_adaptive(const struct psw_admission *admission, const struct psw_plan *own,
                             struct psw_supply *supply);

/* As psw_levels_create, with every path served. */
struct psw_levels *psw_supply_levels(const struct psw_config *config,
                                     const struct psw_admission *admission,
                                     const struct psw_supply *supply);

/*
 * After psw_admit_frame: raises the floors of paths until all deadlines are met or no token is
 * left, supposing that a path lags by one slot's tokens and `roughness` more. Returns 1 if they are
 * met, 0 if not, or -ENOMEM.
 */
int psw_supply_deadlines(const struct psw_config *config, struct psw_admission *admission,
                         double roughness);

#endif
