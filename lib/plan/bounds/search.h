/* SPDX-License-Identifier: BSD-3-Clause */
/* Making frames for a configuration until one meets its deadlines. */
#ifndef PSW_PLAN_BOUNDS_SEARCH_H
#define PSW_PLAN_BOUNDS_SEARCH_H

#include "plan/bounds/supply.h"

struct psw_draft {
    struct psw_admission admitted, admission; /* before and after deadlines raise the floors */
    struct psw_supply supply;
    struct psw_miss miss;
    unsigned frames; /* that were made for it */
    double load[PSW_MAX_PATHS], capacity[PSW_MAX_PATHS];
    uint32_t tokens[PSW_MAX_PATHS];
};

/* One frame for the draft's floors, in place of `*plan`. */
int psw_make_frame(const struct psw_config *config, const double *measured, struct psw_draft *draft,
                   struct psw_plan **plan, struct psw_error *error);

/*
 * After psw_admit: plans as if there were no deadlines, and then with more tokens for as long as
 * one is missed. How smooth a frame will be is known only once it is made, hence several.
 */
int psw_search_frame(const struct psw_config *config, const double *measured,
                     struct psw_draft *draft, struct psw_plan **plan, bool *missed,
                     struct psw_error *error);

/*
 * Plans as psw_plan_from_config does. Returns 1 if every deadline is met, or a negative errno. If
 * 0, `miss` has the worst miss, and `missed`, unless NULL, is set for each reservation that is
 * late. `frames` gets the number that it made.
 */
int psw_try_deadlines(const struct psw_config *config, const double *measured,
                      struct psw_miss *miss, bool *missed, unsigned *frames);

#endif
