/* SPDX-License-Identifier: BSD-3-Clause */
/* What a switch says of a file that it accepts, as `pathswitch reload --json` prints it. */
#ifndef PSW_RUNTIME_RELOAD_ANSWER_H
#define PSW_RUNTIME_RELOAD_ANSWER_H

#include "plan/core/core.h"
#include "runtime/live.h"

/* The ports that are "added", "removed" and "reopened". `in_the_way` has places of `old`. */
json_t *psw_answer_begin(const struct psw_config *old, const struct psw_config *next,
                         uint64_t in_the_way);

/* Adds the bounds, the memory and the warnings. The places in `unopened` have been guessed at. */
int psw_answer_finish(json_t *answer, const struct psw_config *config, const struct psw_plan *plan,
                      const struct psw_core_plan *core, const struct psw_bound *bounds,
                      uint64_t unopened);

#endif
