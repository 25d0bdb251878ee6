/* SPDX-License-Identifier: BSD-3-Clause */
/* Chooses the command, and turns its result into an exit status. */
#include "cli/usage/help.h"
#include "cli/usage/options.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

enum {
    EXIT_DONE,
    EXIT_FAILED,
    EXIT_USAGE
};

static bool asks_for_help(int count, char **words)
{
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++)
        if (!strcmp(words[i], "--help") || !strcmp(words[i], "-h"))
            return true;
    return false;
}

static int dispatch(int count, char **words, struct psw_error *error)
{
    if (!count) {
        cli_print_overview(stderr, NULL);
        return psw_fail(error, -EINVAL, "name a command");
    }
    if (!strcmp(words[0], "--version") || !strcmp(words[0], "-V")) {
        puts("pathswitch " PSW_VERSION);
        return 0;
    }
    bool help = asks_for_help(count, words);
    if (!strcmp(words[0], "help")) {
        help = true;
        count--;
        words++;
    }
    if (help && (!count || words[0][0] == '-')) {
        cli_print_overview(stdout, NULL);
        return 0;
    }
    int used = 0;
    const struct cli_command *command = cli_find_command(count, words, &used);
    if (!command && help && cli_is_group(words[0])) {
        cli_print_overview(stdout, words[0]);
        return 0;
    }
    if (!command)
        return cli_unknown_command(count, words, error);
    if (help) {
        cli_print_help(stdout, command);
        return 0;
    }
    struct cli_arguments arguments;
    int result = cli_parse(command, count - used, words + used, &arguments, error);
    if (!result)
        result = command->run(&arguments, error);
    cli_arguments_release(&arguments);
    return result;
}

int main(int count, char **words)
{
    /* A closed pipe or a file size limit must come back as an error that can be reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    struct psw_error error = {""};
    int result = dispatch(count - 1, words + 1, &error);
    errno = 0;
    if ((fflush(stdout) || ferror(stdout)) && !result)
        result = psw_fail(&error, -EIO, "cannot write to standard output: %s",
                          errno ? strerror(errno) : "the pipe is closed or the disk is full");
    if (!result)
        return EXIT_DONE;
    fprintf(stderr, "pathswitch: %s\n", error.message[0] ? error.message : strerror(-result));
    return result == -EINVAL ? EXIT_USAGE : EXIT_FAILED;
}
