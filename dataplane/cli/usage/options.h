/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading a command line against the table. */
#ifndef PSW_CLI_USAGE_OPTIONS_H
#define PSW_CLI_USAGE_OPTIONS_H

#include "cli/command.h"

/* Ends with NULL. */
extern const struct cli_command *const cli_commands[];

/* --json, --verbose and --help. */
extern const struct cli_option cli_common_options[];

/* "-c", or NULL for an option without a short form. */
const char *cli_short_option(const struct cli_option *option);

/* The command that the first words name, and how many they are; or NULL. */
const struct cli_command *cli_find_command(int count, char **words, int *used);

/* Whether `word` is the first of a command's two words. */
bool cli_in_group(const struct cli_command *command, const char *word);
bool cli_is_group(const char *word);

int cli_unknown_command(int count, char **words, struct psw_error *error);

/* Release the arguments whatever this returns. */
int cli_parse(const struct cli_command *command, int count, char **words,
              struct cli_arguments *arguments, struct psw_error *error);
void cli_arguments_release(struct cli_arguments *arguments);

#endif
