/* SPDX-License-Identifier: BSD-3-Clause */
/* The table of commands and options, from which come parsing, help, manual and completion. */
#ifndef PSW_CLI_COMMAND_H
#define PSW_CLI_COMMAND_H

#include "base/error.h"

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

struct cli_option {
    const char *name;    /* without dashes; NULL ends a list */
    const char *value;   /* "FILE", "DIR", "N" …, or NULL for a flag */
    const char *help;    /* one sentence */
    const char *choices; /* "hurr|wfq", or NULL */
    bool repeats;
};

struct cli_given {
    const struct cli_option *option;
    const char *value;
};

/* A parsed command line. --help, --json and --verbose belong to every command. */
struct cli_arguments {
    const struct cli_command *command;
    struct cli_given *given;
    unsigned given_count;
    char **operands;
    unsigned operand_count;
    char **eal; /* what follows "--", for a command that takes EAL options */
    unsigned eal_count;
    bool json, verbose;
};

struct cli_command {
    const char *name;        /* "replay", or two words such as "model benes" */
    const char *summary;     /* one line */
    const char *usage;       /* what follows the name; one line for each form */
    const char *description; /* paragraphs, wrapped by the printer */
    const char *example;     /* whole command lines */
    const struct cli_option *options;
    unsigned max_operands;
    /* In place of operands: the option whose value a bare word is. May be NULL. */
    const char *(*bare_option)(const char *word);
    bool takes_eal_options;
    /* Returns 0, -EINVAL for wrong usage or input (exit 2), or another errno (exit 1). */
    int (*run)(const struct cli_arguments *arguments, struct psw_error *error);
};

/* The `bare_option` of a command that takes its configuration without --config. */
const char *cli_bare_config(const char *word);

/* The value of an option ("" for a flag), or NULL if it was not given. */
const char *cli_value(const struct cli_arguments *arguments, const char *name);

/* The same for each use of an option that repeats, counted from 0. */
const char *cli_nth_value(const struct cli_arguments *arguments, const char *name, unsigned n);

/*
 * These leave `*value` alone if the option was not given. The limits are inclusive. A number may be
 * written 0.8, 80% or 4/5, and one of SECONDS with a unit of time.
 */
int cli_unsigned(const struct cli_arguments *arguments, const char *name, unsigned min,
                 unsigned max, unsigned *value, struct psw_error *error);
int cli_number(const struct cli_arguments *arguments, const char *name, double min, double max,
               double *value, struct psw_error *error);

/* The index of the given value among the option's choices, or `otherwise`. */
unsigned cli_choice(const struct cli_arguments *arguments, const char *name, unsigned otherwise);

/* Prints one object on standard output. main reports a failed write, for any output. */
void cli_print_json(const json_t *object);

#endif
