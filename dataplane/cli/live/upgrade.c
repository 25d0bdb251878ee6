/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch upgrade: having a running switch replace itself by the installed program. */
#include "cli/command.h"
#include "control/protocol.h"
#include "runtime/upgrade/take_over.h"

#include <unistd.h>

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    int connection;
    int status =
        psw_control_connect(cli_value(arguments, "name"), PSW_CONTROL_REQUESTS, &connection, error);
    if (status)
        return status;
    json_t *answer;
    status = psw_control_ask(connection, PSW_REQUEST_UPGRADE, NULL, &answer, error);
    close(connection);
    if (!status && arguments->json) {
        cli_print_json(answer);
    } else if (!status) {
        const char *version = json_string_value(json_object_get(answer, "version"));
        printf("pathswitch %s ", version ? version : "");
        psw_take_over_print(answer, stdout);
    }
    json_decref(answer);
    return status;
}

const struct cli_command cli_upgrade = {
    .name = "upgrade",
    .summary = "Replace a running switch by the installed program, without a restart's gap",
    .usage = "[--name NAME] [--json]",
    .description =
        "The switch starts its own command again with --take-over, and systemd follows the new "
        "process. That reads the file and prepares all that it can before the old one stops, so it "
        "also applies what a reload cannot. If the file is refused, the old switch goes on.\n\n"
        "Kernel interfaces that receive by AF_PACKET lose and double no packet. Other ports are "
        "closed and opened again, and the command prints the gap.",
    .example = "sudo pathswitch upgrade",
    .options =
        (const struct cli_option[]){
            {.name = "name",
             .value = "NAME",
             .help = "Which switch, if several run: the name in its file, or its file prefix."},
            {0},
        },
    .run = run,
};
