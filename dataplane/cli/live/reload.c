/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch reload: having a running switch read its file again. */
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

static void print_answer(const json_t *answer, bool dry_run, bool all)
{
    puts(dry_run ? "The switch would accept its file. Nothing was changed." : "Reloaded.");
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

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    const bool dry_run = cli_value(arguments, "dry-run");
    struct psw_reload *reload;
    const int status = psw_reload_ask(cli_value(arguments, "name"),
                                      dry_run ? PSW_RELOAD_DRY_RUN : 0, &reload, error);
    json_t *answer = status ? json_pack("{so}", "error", psw_json_text(error->message))
                            : json_loads(psw_reload_json(reload), 0, NULL);
    psw_reload_destroy(reload);
    if (json_object_set_new(answer, "accepted", json_boolean(!status)))
        return psw_fail_memory(error);
    if (arguments->json)
        cli_print_json(answer);
    else if (!status)
        print_answer(answer, dry_run, cli_value(arguments, "all"));
    json_decref(answer);
    return status;
}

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
    .options =
        (const struct cli_option[]){
            {.name = "name",
             .value = "NAME",
             .help = "Which switch, if several run: the name in its file, or its file prefix."},
            {.name = "dry-run", .help = "Only say whether it would be accepted, and the bounds."},
            {.name = "all", .help = "Show every reservation, not only the worst."},
            {0},
        },
    .run = run,
};
