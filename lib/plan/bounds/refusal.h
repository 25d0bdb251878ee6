/* SPDX-License-Identifier: BSD-3-Clause */
/* Refusing a deadline: the best bound that can be had, and the change that would help most. */
#ifndef PSW_PLAN_BOUNDS_REFUSAL_H
#define PSW_PLAN_BOUNDS_REFUSAL_H

#include "plan/bounds/search.h"

/* For a configuration for which psw_try_deadlines gives 0. Returns a negative errno. */
int psw_refuse_deadlines(const struct psw_config *config, const double *measured,
                         struct psw_error *error);

#endif
