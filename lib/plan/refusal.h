/* SPDX-License-Identifier: BSD-3-Clause */
/* Refusing a deadline: the best bound that can be had, and the change that would help most. */
#ifndef PSW_PLAN_REFUSAL_H
#define PSW_PLAN_REFUSAL_H

#include "plan/levels.h"

/*
 * Plans as psw_plan_from_config does. Returns 1 if every deadline is met, or a negative errno. If
 * 0, `miss` has the worst miss, and `missed`, unless NULL, is set for each reservation that is
 * late.
 */
int psw_try_deadlines(const struct psw_config *config, const double *measured,
                      struct psw_miss *miss, bool *missed);

/* For a configuration for which psw_try_deadlines gives 0. Returns a negative errno. */
int psw_refuse_deadlines(const struct psw_config *config, const double *measured,
                         struct psw_error *error);

#endif
