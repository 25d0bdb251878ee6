/* SPDX-License-Identifier: BSD-3-Clause */
/* A frame that meets every deadline, or else a refusal. */
#ifndef PSW_PLAN_BOUNDS_PROMISE_H
#define PSW_PLAN_BOUNDS_PROMISE_H

#include "plan/bounds/search.h"

/* As psw_search_frame, but a missed deadline is an error. */
int psw_search_or_refuse(const struct psw_config *config, const double *measured,
                         struct psw_draft *draft, struct psw_plan **plan, struct psw_error *error);

/*
 * For adaptive planning, after psw_admit: the supply that every frame must give. It takes as long
 * as planning, and refuses deadlines as that does.
 */
int psw_adaptive_promise(const struct psw_config *config, struct psw_admission *admission,
                         struct psw_supply *supply, struct psw_error *error);

#endif
