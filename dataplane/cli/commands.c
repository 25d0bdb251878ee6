/* SPDX-License-Identifier: BSD-3-Clause */
/* The commands, and finding one by name. */
#include "base/nearest.h"
#include "cli/usage/options.h"

#include <string.h>

extern const struct cli_command cli_replay, cli_run, cli_check, cli_stats, cli_reload, cli_add,
    cli_remove, cli_upgrade, cli_plan, cli_bench, cli_model_contention, cli_model_clos,
    cli_model_cascade, cli_model_route, cli_model_benes, cli_model_decode, cli_generate;

const struct cli_command *const cli_commands[] = {
    &cli_replay,
    &cli_run,
    &cli_check,
    &cli_stats,
    &cli_reload,
    &cli_add,
    &cli_remove,
    &cli_upgrade,
    &cli_plan,
    &cli_bench,
    &cli_model_contention,
    &cli_model_clos,
    &cli_model_cascade,
    &cli_model_route,
    &cli_model_benes,
    &cli_model_decode,
    &cli_generate,
    NULL,
};

bool cli_in_group(const struct cli_command *command, const char *word)
{
    size_t length = strlen(word);
    return !strncmp(command->name, word, length) && command->name[length] == ' ';
}

bool cli_is_group(const char *word)
{
    for (unsigned i = 0; cli_commands[i]; i++)
        if (cli_in_group(cli_commands[i], word))
            return true;
    return false;
}

const struct cli_command *cli_find_command(int count, char **words, int *used)
{
    for (unsigned i = 0; cli_commands[i]; i++) {
        const struct cli_command *command = cli_commands[i];
        *used = count > 1 && cli_in_group(command, words[0]) ? 2 : 1;
        if (!strcmp(command->name + (*used == 2 ? strlen(words[0]) + 1 : 0), words[*used - 1]))
            return command;
    }
    return NULL;
}

int cli_unknown_command(int count, char **words, struct psw_error *error)
{
    bool group = cli_is_group(words[0]);
    if (group && count < 2)
        return psw_fail(error, -EINVAL, "%s needs a subject; 'pathswitch %s --help' lists them",
                        words[0], words[0]);
    struct psw_nearest nearest = {.word = words[group]};
    for (unsigned i = 0; cli_commands[i]; i++)
        if (!group || cli_in_group(cli_commands[i], words[0]))
            psw_nearest_offer(&nearest, cli_commands[i]->name + (group ? strlen(words[0]) + 1 : 0));
    if (nearest.best)
        return psw_fail(error, -EINVAL, "unknown command '%s'; did you mean '%s'?", nearest.word,
                        nearest.best);
    return psw_fail(error, -EINVAL, "unknown command '%s'; 'pathswitch --help' lists them",
                    nearest.word);
}
