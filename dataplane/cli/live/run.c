/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch run: the life of a live switch. */
#include "cli/live/serve.h"
#include "report/live.h"
#include "runtime/notify.h"
#include "runtime/reload/requests.h"
#include "runtime/upgrade/alias.h"
#include "runtime/upgrade/give_way.h"
#include "runtime/upgrade/successor.h"
#include "runtime/upgrade/take_over.h"

#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

static int print_report(struct psw_live *live, const struct cli_arguments *arguments,
                        struct psw_error *error)
{
    json_t *report = psw_live_report(live);
    if (!report)
        return psw_fail_memory(error);
    if (arguments->json)
        cli_print_json(report);
    else
        psw_live_print(report, cli_value(arguments, "all"), stdout);
    json_decref(report);
    fflush(stdout);
    if (live->leaked_mbufs)
        return psw_fail(error, -EIO, "%u mbufs never came back to their pools", live->leaked_mbufs);
    return 0;
}

/* `*hand_over` is as psw_take_over gives it. */
static int start(struct cli_server *server, struct psw_config *config, json_t **hand_over,
                 struct psw_error *error)
{
    const struct cli_arguments *arguments = server->arguments;
    const struct psw_eal_options options = {
        .words = arguments->eal, .word_count = arguments->eal_count, .verbose = arguments->verbose};
    const char *given = cli_value(arguments, "name");
    char name[PSW_NAME_SIZE];
    snprintf(name, sizeof(name), "%s", given ? given : psw_wanted_name(config, &options));
    psw_alias_clear(name);
    struct psw_live *live = &server->live;
    int status = psw_live_prepare(live, config, error);
    live->read_ns = server->began_ns;
    if (!status)
        status = cli_value(arguments, "take-over")
                     ? psw_take_over(live, options, name, hand_over, error)
                     : psw_live_open(live, options, error);
    return status ? status
                  : psw_requests_listen(live->name, &server->sources[CLI_REQUESTS].fd, error);
}

/* Answers the `pathswitch upgrade` that this process was started for, if any. */
static void answer_upgrade(int *connection, int status, const json_t *answer,
                           const struct psw_error *error)
{
    if (*connection >= 0 && status)
        psw_requests_refuse(*connection, status, error->message);
    else if (*connection >= 0)
        psw_requests_accept(*connection, answer);
    *connection = -1;
}

static int live_and_stop(struct cli_server *server, struct psw_config *config, double seconds,
                         int *upgrade, struct psw_error *error)
{
    struct psw_live *live = &server->live;
    json_t *hand_over = NULL;
    int status = start(server, config, &hand_over, error);
    if (!status) {
        psw_live_announce(live);
        if (hand_over)
            psw_take_over_print(hand_over, stderr);
        fputs("ready\n", stderr);
        psw_notify("READY=1\nSTATUS=Forwarding");
        json_object_update_new(hand_over, json_pack("{ss ss si}", "name", live->name, "version",
                                                    PSW_VERSION, "pid", (int)getpid()));
        answer_upgrade(upgrade, 0, hand_over, error);
        cli_serve(server, seconds > 0 ? live->started_at + (uint64_t)(seconds * 1e9) : PSW_NEVER);
        psw_live_stop(live);
        status = print_report(live, server->arguments, error);
    }
    json_decref(hand_over);
    psw_live_close(live);
    if (*live->name)
        psw_alias_clear(live->name);
    return status;
}

static int load_and_live(struct cli_server *server, int *upgrade, struct psw_error *error)
{
    const struct cli_arguments *arguments = server->arguments;
    const char *path = cli_value(arguments, "config");
    if (!path)
        return psw_fail(error, -EINVAL, "run needs --config FILE");
    if (cli_value(arguments, "name") && !cli_value(arguments, "take-over"))
        return psw_fail(
            error, -EINVAL,
            "--name goes with --take-over; a switch's own name is the key 'name' of its file");
    double seconds = 0;
    struct psw_config *config;
    int status;
    if ((status = cli_number(arguments, "duration", 0.001, 1e9, &seconds, error)) ||
        (status = psw_config_load(path, &config, error)))
        return status;

    /* Every thread inherits the mask, so signals wait for this one to ask. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    const int descriptor = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
    if (descriptor < 0) {
        psw_config_destroy(config);
        return psw_fail(error, -EIO, "cannot wait for signals: %s", strerror(errno));
    }
    server->sources[CLI_SIGNALS] = (struct pollfd){descriptor, POLLIN, 0};
    server->sources[CLI_REQUESTS] = (struct pollfd){-1, POLLIN, 0};
    status = live_and_stop(server, config, seconds, upgrade, error);
    close(descriptor);
    return status;
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    struct cli_server server = {.arguments = arguments, .began_ns = psw_wall_ns()};
    sched_getaffinity(0, sizeof(server.cpus), &server.cpus);
    int upgrade = psw_successor_connection();
    const int status = load_and_live(&server, &upgrade, error);
    answer_upgrade(&upgrade, status, NULL, error);
    return status;
}

const struct cli_command cli_run = {
    .name = "run",
    .summary = "Forward between DPDK devices and kernel interfaces",
    .usage = "[--config] FILE [--take-over] [--duration SECONDS] [--json] [-- EAL options]",
    .description =
        "Takes only the devices that the file names, uses hugepages where there are enough, and "
        "otherwise runs without. Prints 'ready' on standard error when it forwards.\n\n"
        "'pathswitch reload' or SIGHUP reads the file again and applies it; a file that is wrong "
        "or needs a restart is refused, and the old one stays. SIGINT and SIGTERM stop receiving, "
        "send what is queued for up to 5 seconds, and print the report. 'pathswitch stats' shows "
        "the same report meanwhile.",
    .example = "sudo pathswitch run --config /etc/pathswitch/pathswitch.cfg\n"
               "pathswitch run --config config/null.cfg --duration 2",
    .options =
        (const struct cli_option[]){
            {.name = "config", .value = "FILE", .help = "The switch's configuration."},
            {.name = "duration", .value = "SECONDS", .help = "Stop after this long."},
            {.name = "take-over",
             .help = "Replace the running switch of the same name, as 'pathswitch upgrade' does."},
            {.name = "name",
             .value = "NAME",
             .help = "With --take-over: the switch to replace, if not that of the file's name."},
            {.name = "all", .help = "Show every port, pair and reservation, not only the worst."},
            {0},
        },
    .takes_eal_options = true,
    .bare_option = cli_bare_config,
    .run = run,
};
