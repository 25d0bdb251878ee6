/* SPDX-License-Identifier: BSD-3-Clause */
/* The forms of `pathswitch plan`. */
#ifndef PSW_CLI_PLAN_PLAN_H
#define PSW_CLI_PLAN_PLAN_H

#include "cli/command.h"

#include <pathswitch/plan.h>

/* What a form makes. The caller releases both, whatever the form returns. */
struct cli_planned {
    struct psw_plan *plan; /* NULL for --weights */
    json_t *report;        /* NULL after a success means that memory ran out */
};

typedef int cli_plan_form(const struct cli_arguments *arguments,
                          const struct psw_plan_options *options, struct cli_planned *planned,
                          struct psw_error *error);

cli_plan_form cli_plan_config, cli_plan_trace, cli_plan_traffic, cli_plan_tokens, cli_plan_weights;

/* The frame can be large, so a report holds it only where it will be shown. */
json_t *cli_plan_report(const struct cli_arguments *arguments, const struct psw_plan *plan,
                        const struct psw_config *config);

/* --rate, or 10G. */
int cli_plan_rate(const struct cli_arguments *arguments, uint64_t *rate, struct psw_error *error);

/* Loads --config, or makes --ports ports, and applies the options that override the file. */
int cli_plan_configuration(const struct cli_arguments *arguments,
                           const struct psw_plan_options *options, struct psw_config **config,
                           struct psw_error *error);

/* Checks the plan's bounds, and reports them with the memory needed and any warnings. */
int cli_plan_report_config(const struct cli_arguments *arguments, const struct psw_config *config,
                           struct cli_planned *planned, struct psw_error *error);

/* Adds the lcores' schedules, the wire bounds and their warnings to such a report. */
int cli_plan_core_time(const struct psw_config *config, struct cli_planned *planned,
                       struct psw_error *error);

/* A psw_warning_sink whose context is such a report. */
void cli_plan_warn(void *report, const char *message);

/* Without `all`, a long table is cut to its worst rows. */
void cli_plan_print(const json_t *report, bool all);
void cli_plan_print_reservations(const json_t *reservations, bool all);
/* `core` is as psw_core_json gives it, or NULL to print nothing. */
void cli_plan_print_core(const json_t *core);
void cli_plan_print_bounds(const json_t *report, bool all);

static inline double cli_plan_number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static inline const char *cli_plan_text(const json_t *object, const char *key,
                                        const char *otherwise)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value ? value : otherwise;
}

#endif
