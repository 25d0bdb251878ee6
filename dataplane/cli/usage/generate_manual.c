/* SPDX-License-Identifier: BSD-3-Clause */
/* Manual pages from the table of commands. */
#include "cli/usage/generate.h"
#include "cli/usage/options.h"

#include <ctype.h>
#include <string.h>

struct cli_page_name cli_page_name(const struct cli_command *command)
{
    struct cli_page_name name = {"pathswitch"};
    if (command)
        snprintf(name.text, sizeof(name.text), "pathswitch-%s", command->name);
    for (char *space; (space = strchr(name.text, ' '));)
        *space = '-';
    return name;
}

/* Prints up to the end of the line, so that roff takes none of it as a request. Returns the next.
 */
static const char *print_line(FILE *out, const char *text)
{
    fputs("\\&", out);
    for (; *text && *text != '\n'; text++) {
        if (*text == '\\')
            fputs("\\e", out);
        else if (*text == '-')
            fputs("\\-", out);
        else if (*text == '\'')
            fputs("\\(aq", out);
        else
            fputc(*text, out);
    }
    return text + (*text == '\n');
}

static void print_paragraphs(FILE *out, const char *text)
{
    while (*text) {
        text = print_line(out, text);
        fputs(*text == '\n' ? "\n.PP\n" : "\n.br\n", out);
        text += strspn(text, "\n");
    }
}

static void print_head(FILE *out, const struct cli_command *command, const char *summary)
{
    struct cli_page_name name = cli_page_name(command), title = name;
    for (char *letter = title.text; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    fprintf(out,
            ".\\\" -*- coding: UTF-8 -*-\n"
            ".TH %s 1 \"\" \"pathswitch " PSW_VERSION "\" \"pathswitch manual\"\n"
            ".nh\n.ad l\n.SH NAME\n%s \\- ",
            title.text, name.text);
    print_line(out, summary);
    fputs("\n.SH SYNOPSIS\n", out);
}

static void print_options(FILE *out, const struct cli_option *option)
{
    for (; option && option->name; option++) {
        const char *value = option->choices ? option->choices : option->value;
        fputs(".TP\n\\fB", out);
        if (cli_short_option(option))
            fprintf(out, "\\%s, ", cli_short_option(option));
        fputs("\\-\\-", out);
        print_line(out, option->name);
        if (value) {
            fputs(option->choices ? " " : " \\fI", out);
            print_line(out, value);
        }
        fputs("\\fR\n", out);
        print_paragraphs(out, option->help);
    }
}

static void print_exit_status(FILE *out)
{
    fputs(".SH EXIT STATUS\n.TP\n0\nDone.\n.TP\n1\nFailed.\n.TP\n2\nWrong usage or input.\n", out);
}

static void print_overview(FILE *out)
{
    print_head(out, NULL, "DPDK switch that guarantees each pair of ports a rate and a delay");
    fputs(".B pathswitch\n.I COMMAND\n.RI [ OPTIONS ]\n.br\n.B pathswitch \\-\\-version\n"
          ".SH DESCRIPTION\n"
          "pathswitch plans a repeating frame ahead of time, and its packet path only reads it.\n"
          "A pair of ports gets the rate that is reserved for it, within a delay bound that is\n"
          "known before the first packet, whatever the other ports send.\n.SH COMMANDS\n",
          out);
    for (unsigned i = 0; cli_commands[i]; i++) {
        fprintf(out, ".TP\n.BR %s (1)\n", cli_page_name(cli_commands[i]).text);
        print_paragraphs(out, cli_commands[i]->summary);
    }
    fputs(".SH OPTIONS\nEvery command takes these.\n", out);
    print_options(out, cli_common_options);
    print_exit_status(out);
    fputs(".SH FILES\n.TP\n.I /usr/share/doc/pathswitch\n"
          "The configuration reference, the guides and the examples, as packaged.\n",
          out);
}

void cli_print_manual(FILE *out, const struct cli_command *command)
{
    if (!command) {
        print_overview(out);
        return;
    }
    print_head(out, command, command->summary);
    const char *form = command->usage;
    do {
        fprintf(out, ".B pathswitch %s\n", command->name);
        form = print_line(out, form);
        fputs("\n.br\n", out);
    } while (*form);
    fputs(".SH DESCRIPTION\n", out);
    print_paragraphs(out, command->description ? command->description : command->summary);
    fputs(".SH OPTIONS\n", out);
    print_options(out, command->options);
    print_options(out, cli_common_options);
    print_exit_status(out);
    fputs(".SH EXAMPLES\n", out);
    print_paragraphs(out, command->example);
    fputs(".SH SEE ALSO\n.BR pathswitch (1)\n", out);
}
