/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/usage/options.h"

#include "base/nearest.h"
#include "config/values.h"
#include "plan/matrix/sheet.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const struct cli_option cli_common_options[] = {
    {.name = "json", .help = "Print one JSON object in place of the tables."},
    {.name = "verbose", .help = "Show DPDK's start-up lines and other detail."},
    {.name = "help", .help = "Show this help."},
    {0},
};

static int find_choice(const char *choices, const char *value)
{
    for (int index = 0;; index++) {
        size_t length = strcspn(choices, "|");
        if (length == strlen(value) && !strncasecmp(choices, value, length))
            return index;
        if (!choices[length])
            return -1;
        choices += length + 1;
    }
}

const char *cli_short_option(const struct cli_option *option)
{
    return strcmp(option->name, "config") ? NULL : "-c";
}

const char *cli_bare_config(const char *word)
{
    (void)word;
    return "config";
}

static bool is_short_for(const char *word, const struct cli_option *option)
{
    const char *letter = cli_short_option(option);
    return letter && strcspn(word, "=") == 2 && !strncmp(word, letter, 2);
}

static int find_option(const struct cli_command *command, const char *word,
                       const struct cli_option **found, struct psw_error *error)
{
    char name[64];
    const char *start = word + strspn(word, "-");
    snprintf(name, sizeof(name), "%.*s", (int)strcspn(start, "="), start);
    struct psw_nearest nearest = {.word = name};
    const struct cli_option *lists[] = {command->options, cli_common_options};
    for (unsigned list = 0; list < 2; list++)
        for (const struct cli_option *option = lists[list]; option && option->name; option++) {
            *found = option;
            if ((start == word + 2 && !strcmp(option->name, name)) || is_short_for(word, option))
                return 0;
            psw_nearest_offer(&nearest, option->name);
        }
    if (nearest.best)
        return psw_fail(error, -EINVAL, "%s has no option %s; did you mean --%s?", command->name,
                        word, nearest.best);
    return psw_fail(error, -EINVAL, "%s has no option %s; see 'pathswitch %s --help'",
                    command->name, word, command->name);
}

/* Returns how many words the option took, or an error. `next` may be NULL. */
static int take_option(struct cli_arguments *arguments, const char *word, const char *next,
                       struct psw_error *error)
{
    const struct cli_option *option = NULL;
    int result = find_option(arguments->command, word, &option, error);
    if (result)
        return result;
    const char *joined = strchr(word, '='), *value = "";
    if (!option->value && joined)
        return psw_fail(error, -EINVAL, "--%s takes no value", option->name);
    if (option->value) {
        value = joined ? joined + 1 : next;
        if (!value || !*value || (!joined && !strncmp(value, "--", 2)))
            return psw_fail(error, -EINVAL, "--%s needs a value: --%s %s", option->name,
                            option->name, option->value);
        if (!option->repeats && cli_value(arguments, option->name))
            return psw_fail(error, -EINVAL, "--%s is given twice; keep one", option->name);
    }
    if (option->choices && find_choice(option->choices, value) < 0)
        return psw_fail(error, -EINVAL, "--%s %s: choose one of %s", option->name, value,
                        option->choices);
    arguments->given[arguments->given_count++] = (struct cli_given){option, value};
    return option->value && !joined ? 2 : 1;
}

static int take_operand(struct cli_arguments *arguments, char *word, struct psw_error *error)
{
    const struct cli_command *command = arguments->command;
    if (arguments->operand_count < command->max_operands) {
        arguments->operands[arguments->operand_count++] = word;
        return 1;
    }
    const char *name = command->bare_option && *word ? command->bare_option(word) : NULL;
    const struct cli_option *option = command->options;
    if (!name || cli_value(arguments, name))
        return psw_fail(error, -EINVAL, "unexpected argument '%s'; see 'pathswitch %s --help'",
                        word, command->name);
    while (strcmp(option->name, name) != 0)
        option++;
    arguments->given[arguments->given_count++] = (struct cli_given){option, word};
    return 1;
}

int cli_parse(const struct cli_command *command, int count, char **words,
              struct cli_arguments *arguments, struct psw_error *error)
{
    *arguments = (struct cli_arguments){
        .command = command,
        .given = calloc((size_t)count + 1, sizeof(*arguments->given)),
        .operands = calloc((size_t)count + 1, sizeof(*arguments->operands)),
    };
    if (!arguments->given || !arguments->operands)
        return psw_fail_memory(error);
    bool options_ended = false;
    for (int i = 0, taken; i < count; i += taken) {
        char *word = words[i];
        taken = 1;
        if (!options_ended && !strcmp(word, "--")) {
            options_ended = true;
            if (command->takes_eal_options) {
                arguments->eal = words + i + 1;
                arguments->eal_count = (unsigned)(count - i - 1);
                break;
            }
        } else if (!options_ended && word[0] == '-' && word[1] &&
                   !isdigit((unsigned char)word[1])) {
            taken = take_option(arguments, word, i + 1 < count ? words[i + 1] : NULL, error);
        } else {
            taken = take_operand(arguments, word, error);
        }
        if (taken < 0)
            return taken;
    }
    arguments->json = cli_value(arguments, "json");
    arguments->verbose = cli_value(arguments, "verbose");
    return 0;
}

void cli_arguments_release(struct cli_arguments *arguments)
{
    free(arguments->given);
    free(arguments->operands);
}

static const struct cli_given *find_given(const struct cli_arguments *arguments, const char *name,
                                          unsigned n)
{
    for (unsigned i = 0; i < arguments->given_count; i++)
        if (!strcmp(arguments->given[i].option->name, name) && !n--)
            return &arguments->given[i];
    return NULL;
}

const char *cli_nth_value(const struct cli_arguments *arguments, const char *name, unsigned n)
{
    const struct cli_given *given = find_given(arguments, name, n);
    return given ? given->value : NULL;
}

const char *cli_value(const struct cli_arguments *arguments, const char *name)
{
    return cli_nth_value(arguments, name, 0);
}

/* NAN if it is none. A comma is refused, as 1,000 may be a thousand or one. */
static double read_number(const char *text)
{
    char *end;
    double value = strtod(text, &end);
    return end != text && !*end ? value : strchr(text, ',') ? NAN : psw_sheet_number(text);
}

int cli_unsigned(const struct cli_arguments *arguments, const char *name, unsigned min,
                 unsigned max, unsigned *value, struct psw_error *error)
{
    const char *text = cli_value(arguments, name);
    if (!text)
        return 0;
    double number = read_number(text);
    if (!(number >= min && number <= max) || number != (unsigned)number || strpbrk(text, "%/"))
        return psw_fail(error, -EINVAL, "--%s %s: give a whole number from %u to %u", name, text,
                        min, max);
    *value = (unsigned)number;
    return 0;
}

int cli_number(const struct cli_arguments *arguments, const char *name, double min, double max,
               double *value, struct psw_error *error)
{
    const struct cli_given *given = find_given(arguments, name, 0);
    if (!given)
        return 0;
    const char *text = given->value;
    double number = read_number(text);
    uint64_t ns;
    if (!strcmp(given->option->value, "SECONDS") && (isnan(number) || strchr(text, '%')))
        number = psw_parse_time(text, &ns, NULL) ? NAN : (double)ns / 1e9;
    if (!strcmp(name, "load") && number > max && number <= 100 && !strchr(text, '%'))
        return psw_fail(error, -EINVAL, "--load %s: give a share of the rate, as in %g or %g%%",
                        text, number / 100, number);
    if (!(number >= min && number <= max))
        return psw_fail(error, -EINVAL, "--%s %s: give a number from %g to %g", name, text, min,
                        max);
    *value = number;
    return 0;
}

unsigned cli_choice(const struct cli_arguments *arguments, const char *name, unsigned otherwise)
{
    const struct cli_given *given = find_given(arguments, name, 0);
    return given ? (unsigned)find_choice(given->option->choices, given->value) : otherwise;
}

void cli_print_json(const json_t *object)
{
    json_dumpf(object, stdout, JSON_REAL_PRECISION(15));
    putchar('\n');
}
