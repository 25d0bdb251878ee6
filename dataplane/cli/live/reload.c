/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch reload, add and remove: changing a switch while it runs. */
#include "cli/command.h"
#include "cli/plan/plan.h"
#include "plan/warnings.h"
#include "report/json_text.h"

#include <pathswitch/control.h>

static void print_ports(const json_t *answer, const char *key, const char *title)
{
    size_t index;
    const json_t *name, *names = json_object_get(answer, key);
    json_array_foreach (names, index, name)
        printf("%s%s%s", index ? ", " : title, json_string_value(name),
               index + 1 == json_array_size(names) ? "\n" : "");
}

static void print_answer(const json_t *answer, const char *done, bool dry_run, bool all)
{
    puts(dry_run ? "The switch would accept its file. Nothing was changed." : done);
    print_ports(answer, "added", dry_run ? "Ports to add: " : "Ports added: ");
    print_ports(answer, "removed", dry_run ? "Ports to remove: " : "Ports removed: ");
    print_ports(answer, "reopened", dry_run ? "Ports to reopen: " : "Ports reopened: ");
    const json_t *reservations = json_object_get(answer, "reservations"), *warning;
    if (json_array_size(reservations))
        cli_plan_print_reservations(reservations, all);
    size_t index;
    json_array_foreach (json_object_get(answer, "warnings"), index, warning)
        psw_warning_print(stderr, json_string_value(warning));
}

/* Takes `reload` over. */
static int finish(const struct cli_arguments *arguments, int status, struct psw_reload *reload,
                  const char *done, struct psw_error *error)
{
    json_t *answer = status ? json_pack("{so}", "error", psw_json_text(error->message))
                            : json_loads(psw_reload_json(reload), 0, NULL);
    psw_reload_destroy(reload);
    if (json_object_set_new(answer, "accepted", json_boolean(!status)))
        return psw_fail_memory(error);
    if (arguments->json)
        cli_print_json(answer);
    else if (!status)
        print_answer(answer, done, cli_value(arguments, "dry-run"), cli_value(arguments, "all"));
    json_decref(answer);
    return status;
}

static unsigned flags_of(const struct cli_arguments *arguments)
{
    return cli_value(arguments, "dry-run") ? PSW_RELOAD_DRY_RUN : 0;
}

static int run_reload(const struct cli_arguments *arguments, struct psw_error *error)
{
    struct psw_reload *reload;
    const int status =
        psw_reload_ask(cli_value(arguments, "name"), flags_of(arguments), &reload, error);
    return finish(arguments, status, reload, "Reloaded.", error);
}

static int run_add(const struct cli_arguments *arguments, struct psw_error *error)
{
    if (arguments->operand_count != 2)
        return psw_fail(error, -EINVAL,
                        "add needs the part's name and its file: pathswitch add PART FILE");
    struct psw_reload *reload;
    const int status = psw_part_add(cli_value(arguments, "name"), arguments->operands[0],
                                    arguments->operands[1], flags_of(arguments), &reload, error);
    return finish(arguments, status, reload, "Added.", error);
}

static int run_remove(const struct cli_arguments *arguments, struct psw_error *error)
{
    if (arguments->operand_count != 1)
        return psw_fail(error, -EINVAL, "remove needs the part's name: pathswitch remove PART");
    struct psw_reload *reload;
    const int status = psw_part_remove(cli_value(arguments, "name"), arguments->operands[0],
                                       flags_of(arguments), &reload, error);
    return finish(arguments, status, reload, "Removed.", error);
}

static const struct cli_option options[] = {
    {.name = "name",
     .value = "NAME",
     .help = "Which switch, if several run: the name in its file, or its file prefix."},
    {.name = "dry-run", .help = "Only say whether it would be accepted, and the bounds."},
    {.name = "all", .help = "Show every reservation, not only the worst."},
    {0},
};

const struct cli_command cli_reload = {
    .name = "reload",
    .summary = "Have a running switch read its file again, and show the new bounds",
    .usage = "[--name NAME] [--dry-run] [--all] [--json]",
    .description =
        "Waits until the file is in force. A reload adds, removes and reopens ports, and changes "
        "rates, classes, reservations, ceilings and forwarding, while the other ports lose "
        "nothing. A file that is wrong, does not fit, or needs a restart is refused with exit "
        "status 2, and the old one stays.\n\n"
        "Only the user who started the switch, and root, may ask.",
    .example = "sudo pathswitch reload --dry-run\n"
               "sudo pathswitch reload --name edge",
    .options = options,
    .run = run_reload,
};

const struct cli_command cli_add = {
    .name = "add",
    .summary = "Bring ports and reservations into a running switch, and keep them",
    .usage = "[--name NAME] [--dry-run] [--all] [--json] PART FILE",
    .description =
        "FILE holds lists as a configuration does: ports, bonds, classes, reservations, ceilings, "
        "traffic, groups and filters. \"-\" is standard input. The switch reloads with them added, "
        "and then stores FILE as PART in the folder that its key 'parts' names, so that they "
        "outlive "
        "a restart. A part of the same name is replaced.\n\n"
        "A part that is wrong or does not fit is refused with exit status 2, and nothing changes. "
        "Calls may come at the same time: the switch takes one after another.",
    .example = "sudo pathswitch add guest1 guest1.cfg",
    .options = options,
    .max_operands = 2,
    .run = run_add,
};

const struct cli_command cli_remove = {
    .name = "remove",
    .summary = "Take away a part that was added",
    .usage = "[--name NAME] [--dry-run] [--all] [--json] PART",
    .description =
        "The switch reloads without PART, and then deletes its file. If there is no such part, or "
        "another file still names one of its ports, that is refused with exit status 2, and "
        "nothing "
        "changes.",
    .example = "sudo pathswitch remove guest1",
    .options = options,
    .max_operands = 1,
    .run = run_remove,
};
