/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_CLI_PLAN_SUGGESTION_H
#define PSW_CLI_PLAN_SUGGESTION_H

#include "cli/plan/plan.h"
#include "plan/trace/suggest.h"

/* A JSON string with the text to append, or NULL. `report` has the bounds and the warnings. */
json_t *cli_plan_suggestion(const struct cli_arguments *arguments, const struct psw_config *config,
                            const struct psw_suggestion *suggestion, const json_t *report);

#endif
