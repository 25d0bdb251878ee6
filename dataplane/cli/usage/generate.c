/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch generate: writes the manual pages and the shell completion. */
#include "cli/usage/generate.h"

#include "base/file.h"
#include "cli/usage/options.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>

static int write_page(const char *folder, const struct cli_command *command, unsigned *written,
                      struct psw_error *error)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof(path), "%s/%s.1", folder, cli_page_name(command).text) >= PATH_MAX)
        return psw_fail(error, -EINVAL, "--manual: the folder's name is too long");
    struct psw_file file;
    int result = psw_file_begin(&file, path, error);
    if (result)
        return result;
    cli_print_manual(file.stream, command);
    ++*written;
    return psw_file_commit(&file, error);
}

static int write_manual(const char *folder, unsigned *written, struct psw_error *error)
{
    if (mkdir(folder, 0777) && errno != EEXIST)
        return psw_fail(error, errno == ENOENT ? -EINVAL : -EIO, "%s: cannot create the folder: %s",
                        folder, strerror(errno));
    int result = write_page(folder, NULL, written, error);
    for (unsigned i = 0; !result && cli_commands[i]; i++)
        result = write_page(folder, cli_commands[i], written, error);
    return result;
}

static int write_completion(const char *path, unsigned *written, struct psw_error *error)
{
    struct psw_file file;
    int result = psw_file_begin(&file, path, error);
    if (result)
        return result;
    cli_print_completion(file.stream);
    ++*written;
    return psw_file_commit(&file, error);
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    const char *manual = cli_value(arguments, "manual");
    const char *completion = cli_value(arguments, "completion");
    if (!manual && !completion)
        return psw_fail(error, -EINVAL, "give --manual DIR, --completion FILE, or both");
    unsigned written = 0;
    int result = manual ? write_manual(manual, &written, error) : 0;
    if (!result && completion)
        result = write_completion(completion, &written, error);
    if (result || !arguments->json)
        return result;
    json_t *report = json_pack("{s:i}", "files", (int)written);
    if (!report)
        return psw_fail_memory(error);
    cli_print_json(report);
    json_decref(report);
    return 0;
}

const struct cli_command cli_generate = {
    .name = "generate",
    .summary = "Write the manual pages and the bash completion",
    .usage = "[--manual DIR] [--completion FILE]",
    .description = "Writes the manual pages and the bash completion of this version. The packages "
                   "and 'meson install' bring both; this is for a command that is not installed.",
    .example = "pathswitch generate --manual man1 --completion pathswitch.bash",
    .options =
        (const struct cli_option[]){
            {.name = "manual", .value = "DIR", .help = "Write a page for each command into DIR."},
            {.name = "completion", .value = "FILE", .help = "Write a script for bash to source."},
            {0},
        },
    .run = run,
};
