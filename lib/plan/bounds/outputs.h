/* SPDX-License-Identifier: BSD-3-Clause */
/* The bounds of a fabric that is not narrow, in which a packet waits only for its output port. */
#ifndef PSW_PLAN_BOUNDS_OUTPUTS_H
#define PSW_PLAN_BOUNDS_OUTPUTS_H

#include "plan/bounds/levels.h"

/*
 * After psw_admit. Fills `miss` and `missed` as psw_levels_miss does. If no deadline is missed and
 * `deadlines` is not NULL, it gets the times, which the caller frees. 0 or -ENOMEM.
 */
int psw_outputs_meet(const struct psw_config *config, const struct psw_admission *admission,
                     struct psw_miss *miss, bool *missed, struct psw_deadlines **deadlines);

#endif
