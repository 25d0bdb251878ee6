/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/usage/help.h"

#include "cli/usage/options.h"

#include <string.h>

#define PAGE_WIDTH 80
#define HELP_COLUMN 26

/* Goes on from `column`, breaks between words, and keeps the text's own line ends. */
static int print_wrapped(FILE *out, const char *text, int column, int indent)
{
    while (*text) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > PAGE_WIDTH) {
            fputc('\n', out);
            column = 0;
        }
        int gap = column < indent ? indent - column : column > indent;
        if (length)
            column += fprintf(out, "%*s%.*s", gap, "", length, text);
        text += length;
        if (*text == '\n') {
            fputc('\n', out);
            column = 0;
        }
        text += *text != '\0';
    }
    return column;
}

static void print_lines(FILE *out, const char *command, const char *text)
{
    do {
        int length = (int)strcspn(text, "\n");
        if (command)
            fprintf(out, "  pathswitch %s %.*s\n", command, length, text);
        else
            fprintf(out, "  %.*s\n", length, text);
        text += length + (text[length] != '\0');
    } while (*text);
}

static int end_label(FILE *out, int column)
{
    if (column + 2 <= HELP_COLUMN)
        return column;
    fputc('\n', out);
    return 0;
}

static void print_options(FILE *out, const struct cli_option *option)
{
    for (; option && option->name; option++) {
        const char *value = option->choices ? option->choices : option->value;
        int column = fprintf(out, "  --%s%s%s", option->name, value ? " " : "", value ? value : "");
        if (cli_short_option(option))
            column += fprintf(out, ", %s %s", cli_short_option(option), value);
        print_wrapped(out, option->help, end_label(out, column), HELP_COLUMN);
        fputc('\n', out);
    }
}

void cli_print_overview(FILE *out, const char *group)
{
    const char *example = NULL;
    fputs("pathswitch: a DPDK switch that guarantees each pair of ports a rate and a delay.\n\n"
          "Usage:\n  pathswitch COMMAND [OPTIONS]\n  pathswitch COMMAND --help\n"
          "  pathswitch --version\n\nCommands:\n",
          out);
    for (unsigned i = 0; cli_commands[i]; i++) {
        const struct cli_command *command = cli_commands[i];
        if (group && !cli_in_group(command, group))
            continue;
        print_wrapped(out, command->summary, fprintf(out, "  %s", command->name), 20);
        fputc('\n', out);
        example = example ? example : command->example;
    }
    fputs("\nExample:\n", out);
    print_lines(out, NULL, example ? example : "");
}

void cli_print_help(FILE *out, const struct cli_command *command)
{
    fputs("Usage:\n", out);
    print_lines(out, command->name, command->usage);
    fputc('\n', out);
    print_wrapped(out, command->description ? command->description : command->summary, 0, 0);
    fputs("\n\nOptions:\n", out);
    print_options(out, command->options);
    print_options(out, cli_common_options);
    fputs("\nExample:\n", out);
    print_lines(out, NULL, command->example);
}
