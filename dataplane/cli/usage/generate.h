/* SPDX-License-Identifier: BSD-3-Clause */
/* What is made from the table of commands, beside the help. */
#ifndef PSW_CLI_USAGE_GENERATE_H
#define PSW_CLI_USAGE_GENERATE_H

#include "cli/command.h"

#include <stdio.h>

/* The name of a command's manual page, such as "pathswitch-model-benes"; of the overview if NULL.
 */
struct cli_page_name {
    char text[64];
};
struct cli_page_name cli_page_name(const struct cli_command *command);

/* A manual page in roff: the command's, or the overview if it is NULL. */
void cli_print_manual(FILE *out, const struct cli_command *command);

/* A completion script for bash. */
void cli_print_completion(FILE *out);

#endif
