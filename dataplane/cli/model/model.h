/* SPDX-License-Identifier: BSD-3-Clause */
/* What the model commands share: sweeps, their tables, and lists from arguments or files. */
#ifndef PSW_CLI_MODEL_MODEL_H
#define PSW_CLI_MODEL_MODEL_H

#include "cli/command.h"
#include "model/list.h"

#define CLI_MODEL_MAX_PARAMETERS 5

struct cli_model_parameter {
    const char *option; /* NULL ends a list */
    const char *field;  /* its name in the report */
    enum {
        CLI_MODEL_COUNT, /* a whole number from 1 */
        CLI_MODEL_SHARE  /* in (0, 1] */
    } kind;
    bool optional;
    double otherwise; /* 0 leaves it out of the report */
};

/* An estimate of the report, found by its `field` within `group` or at the top. */
struct cli_model_figure {
    const char *label; /* NULL ends a list */
    const char *group, *field;
    bool in_sweeps;
};

struct cli_model {
    const char *name;
    struct cli_model_parameter parameters[CLI_MODEL_MAX_PARAMETERS + 1];
    const struct cli_model_figure *figures;
    /* Adds the results for one set of values, given in the order of the parameters. */
    int (*evaluate)(void *context, const double *values, const struct psw_simulation *simulation,
                    json_t *point, struct psw_error *error);
    /* Prints what the table of figures does not show, where there is only one point. */
    void (*explain)(const json_t *point);
};

/* clang-format off */
#define CLI_MODEL_SWEEP_OPTIONS \
    {.name = "slots", .value = "N", .help = "Slots to simulate (default: two million packets)."}, \
    {.name = "seed", .value = "N", .help = "Seed of the simulation (default 1)."}, \
    {.name = "csv", .help = "Print CSV in place of the tables."}, \
    {.name = "html", .value = "FILE", .help = "Write a page with charts."}
/* clang-format on */

#define CLI_MODEL_SWEEP_HELP                                                                      \
    "A range in place of a value gives a sweep: 2:16, 0.1:1:0.05 (with a step), 2:1024:x2 (with " \
    "a factor) or 4,8,32. Simulated figures come with a 99% confidence interval."

#define CLI_MODEL_LIST_HELP \
    "In place of a list, @FILE reads it from a file and - from standard input."

/* Evaluates every combination of the values given, and prints and writes what was asked for. */
int cli_model_sweep(const struct cli_model *model, void *context,
                    const struct cli_arguments *arguments, struct psw_error *error);

void cli_model_print_tables(const struct cli_model *model, const json_t *report);
void cli_model_print_csv(const json_t *points);

/* {theory, simulated, low, high}, with null for what is infinite. */
json_t *cli_model_estimate(struct psw_estimate estimate);

/* Appends `value` to the array `key` of an object, which is created if need be. */
void cli_model_append(json_t *object, const char *key, double value);

/* A number of the report for a table; `field` may be NULL. */
struct cli_model_cell {
    char text[32];
};
struct cli_model_cell cli_model_cell(const json_t *object, const char *field);

enum cli_model_list {
    CLI_MODEL_NUMBERS,
    CLI_MODEL_GROUPS,
    CLI_MODEL_BITS
};

/* Reads the list that an argument is or names. The caller releases it, after a failure too. */
int cli_model_read_list(const char *argument, const char *name, enum cli_model_list kind,
                        struct psw_list *list, struct psw_error *error);

/* An array with null for PSW_MODEL_IDLE. */
json_t *cli_model_list_json(const uint32_t *items, uint32_t count);

/* Prints the report if --json was given and else calls `print`, then releases the report. */
int cli_model_finish(const struct cli_arguments *arguments, json_t *report,
                     void (*print)(const json_t *report), struct psw_error *error);

#endif
