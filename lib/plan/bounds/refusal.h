/* SPDX-License-Identifier: BSD-3-Clause */
/* Refusing a deadline: the best bound that can be had, and the change that would help most. */
#ifndef PSW_PLAN_BOUNDS_REFUSAL_H
#define PSW_PLAN_BOUNDS_REFUSAL_H

#include "plan/bounds/search.h"

/*
 * For a draft that misses a deadline, and the `missed` that came with it, which this may add to.
 * Returns a negative errno.
 */
int psw_refuse_deadlines(const struct psw_config *config, const double *measured,
                         const struct psw_draft *draft, bool *missed, struct psw_error *error);

#endif
