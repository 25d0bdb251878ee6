/* SPDX-License-Identifier: BSD-3-Clause */
/* Bash completion from the table of commands. It needs no bash-completion package. */
#include "cli/usage/generate.h"
#include "cli/usage/options.h"

#include <string.h>

static int first_word_length(const struct cli_command *command)
{
    return (int)strcspn(command->name, " ");
}

static void print_names(FILE *out, const struct cli_option *option)
{
    for (; option && option->name; option++)
        fprintf(out, " --%s", option->name);
}

/* Sets what may follow each option that takes a value: its choices, a path, or nothing known. */
static void print_values(FILE *out, const struct cli_option *option)
{
    for (; option && option->name; option++) {
        if (!option->value && !option->choices)
            continue;
        const char *other = cli_short_option(option);
        fprintf(out, "        --%s%s%s) words='", option->name, other ? " | " : "",
                other ? other : "");
        for (const char *letter = option->choices; letter && *letter; letter++)
            fputc(*letter == '|' ? ' ' : *letter, out);
        const char *value = option->choices ? "" : option->value;
        bool file = strstr(value, "FILE") || strstr(value, "TRACE") || strstr(value, "MATRIX");
        fprintf(out, "' paths=%s ;;\n", file ? "default" : strstr(value, "DIR") ? "dirnames" : "");
    }
}

static void print_command(FILE *out, const struct cli_command *command)
{
    bool files = command->max_operands || command->bare_option;
    fprintf(out, "    '%s '*)\n        [[ $current == -* ]] %s words='", command->name,
            files ? "&&" : "|| [[ -z $current ]] &&");
    print_names(out, command->options);
    print_names(out, cli_common_options);
    fprintf(out, "'%s\n        case $previous in\n", files ? " || paths=default" : "");
    print_values(out, command->options);
    fputs("        esac\n        ;;\n", out);
}

/* The second words of the commands from `first` on that share their first. */
static void print_group(FILE *out, unsigned first)
{
    const char *name = cli_commands[first]->name;
    int length = first_word_length(cli_commands[first]) + 1;
    if (first && !strncmp(cli_commands[first - 1]->name, name, length))
        return;
    fprintf(out, "    '%.*s') words='", length, name);
    for (unsigned i = first; cli_commands[i]; i++)
        if (!strncmp(cli_commands[i]->name, name, length))
            fprintf(out, " %s", cli_commands[i]->name + length);
    fputs("' ;;\n", out);
}

void cli_print_completion(FILE *out)
{
    fputs("# shellcheck shell=bash\n"
          "# Completion for pathswitch " PSW_VERSION ", made by 'pathswitch generate'.\n"
          "_pathswitch() {\n"
          "    local current=$2 previous=$3 words='' paths='' before='' i\n"
          "    for ((i = 1; i < COMP_CWORD; i++)); do before+=\"${COMP_WORDS[i]} \"; done\n"
          "    # Bash makes a word of the '=' in --option=value and in PORT=TRACE.\n"
          "    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
          "    case $before in\n"
          "    *' -- '*) paths=default ;;\n"
          "    '') words='--help --version",
          out);
    for (unsigned i = 0; cli_commands[i]; i++)
        fprintf(out, " %.*s", first_word_length(cli_commands[i]), cli_commands[i]->name);
    fputs("' ;;\n", out);
    for (unsigned i = 0; cli_commands[i]; i++) {
        if (strchr(cli_commands[i]->name, ' '))
            print_group(out, i);
        print_command(out, cli_commands[i]);
    }
    fputs("    esac\n"
          "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\" | sort -u)\n"
          "    [[ -z $paths ]] || compopt -o \"$paths\" 2>/dev/null\n"
          "    return 0\n"
          "}\n"
          "complete -F _pathswitch pathswitch\n",
          out);
}
