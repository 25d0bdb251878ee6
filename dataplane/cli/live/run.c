/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch run: the control thread of a live switch. */
#include "cli/command.h"
#include "report/live.h"
#include "runtime/live.h"
#include "runtime/notify.h"

#include <signal.h>

#define SECOND_NS 1000000000ULL
#define DRAIN_NS (5 * SECOND_NS)
#define DRAIN_POLL_NS 500000

/* Returns the signal, or -1 after the time. */
static int await_signal(const sigset_t *signals, uint64_t nanoseconds)
{
    const struct timespec timeout = {(time_t)(nanoseconds / SECOND_NS),
                                     (long)(nanoseconds % SECOND_NS)};
    return sigtimedwait(signals, NULL, &timeout);
}

static void reload(struct psw_live *live)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    psw_notify("RELOADING=1\nMONOTONIC_USEC=%lld", now.tv_sec * 1000000LL + now.tv_nsec / 1000);
    struct psw_error error;
    if (psw_live_reload(live, &error)) {
        fprintf(stderr, "reload refused, the old configuration stays: %s\n", error.message);
        psw_notify("READY=1\nSTATUS=Forwarding; reload refused: %s", error.message);
    } else {
        fputs("reloaded\n", stderr);
        psw_notify("READY=1\nSTATUS=Forwarding");
    }
}

static void forward(struct psw_live *live, const sigset_t *signals, uint64_t until)
{
    for (uint64_t now; (now = psw_fabric_now(live->fabric)) < until;) {
        uint64_t next = psw_live_tend(live);
        int signal = await_signal(signals, RTE_MIN(next, until - now));
        if (signal == SIGHUP)
            reload(live);
        else if (signal > 0)
            return;
    }
}

/* A second Ctrl-C ends the wait. SIGTERM does not, since timeout(1) sends it twice. */
static void drain(struct psw_live *live, const sigset_t *signals)
{
    const uint64_t deadline = psw_fabric_now(live->fabric) + DRAIN_NS;
    while (!psw_live_drain(live) && psw_fabric_now(live->fabric) < deadline &&
           await_signal(signals, DRAIN_POLL_NS) != SIGINT)
        psw_live_tend(live);
}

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

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    const char *path = cli_value(arguments, "config");
    if (!path)
        return psw_fail(error, -EINVAL, "run needs --config FILE");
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

    struct psw_live live;
    const struct psw_eal_options options = {
        .words = arguments->eal, .word_count = arguments->eal_count, .verbose = arguments->verbose};
    if (!(status = psw_live_open(&live, config, options, error))) {
        fputs("ready\n", stderr);
        psw_notify("READY=1\nSTATUS=Forwarding");
        forward(&live, &signals,
                seconds > 0 ? live.started_at + (uint64_t)(seconds * 1e9) : PSW_NEVER);
        psw_notify("STOPPING=1");
        drain(&live, &signals);
        psw_live_stop(&live);
        status = print_report(&live, arguments, error);
    }
    psw_live_close(&live);
    return status;
}

const struct cli_command cli_run = {
    .name = "run",
    .summary = "Forward between DPDK devices and kernel interfaces",
    .usage = "[--config] FILE [--duration SECONDS] [--json] [-- EAL options]",
    .description =
        "Takes only the devices that the file names, uses hugepages where there are enough, and "
        "otherwise runs without. Prints 'ready' on standard error when it forwards.\n\n"
        "SIGHUP reads the file again and applies it without losing a packet; a file that is wrong "
        "or needs a restart is refused, and the old one stays. SIGINT and SIGTERM stop receiving, "
        "send what is queued for up to 5 seconds, and print the report. 'pathswitch stats' shows "
        "the same report meanwhile.",
    .example = "sudo pathswitch run --config /etc/pathswitch/pathswitch.cfg\n"
               "pathswitch run --config config/null.cfg --duration 2",
    .options =
        (const struct cli_option[]){
            {.name = "config", .value = "FILE", .help = "The switch's configuration."},
            {.name = "duration", .value = "SECONDS", .help = "Stop after this long."},
            {.name = "all", .help = "Show every port, pair and reservation, not only the worst."},
            {0},
        },
    .takes_eal_options = true,
    .bare_option = cli_bare_config,
    .run = run,
};
