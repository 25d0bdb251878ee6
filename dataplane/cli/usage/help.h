/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_CLI_USAGE_HELP_H
#define PSW_CLI_USAGE_HELP_H

#include "cli/command.h"

#include <stdio.h>

/* Lists the commands: all of them, or those that begin with the word `group`. */
void cli_print_overview(FILE *out, const char *group);

void cli_print_help(FILE *out, const struct cli_command *command);

#endif
