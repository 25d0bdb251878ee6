/* SPDX-License-Identifier: BSD-3-Clause */
/* The part of `model route` that looks for a complete matching. */
#ifndef PSW_CLI_MODEL_MATCH_H
#define PSW_CLI_MODEL_MATCH_H

#include "cli/model/model.h"

/* Adds `hall_violator`, which is null if one central module could serve every busy input module. */
int cli_model_match_calls(const struct psw_clos *clos, const uint32_t *outputs, json_t *report,
                          struct psw_error *error);

/* `model route --graph`. */
int cli_model_match_graph(const struct cli_arguments *arguments, struct psw_error *error);

/* Prints the violator of a report as a sentence, if it has one. */
void cli_model_print_violator(const json_t *report, const char *left, const char *right);

#endif
