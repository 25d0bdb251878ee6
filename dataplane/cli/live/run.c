/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch run: the control thread of a live switch. */
#include "cli/command.h"
#include "report/live.h"
#include "runtime/live.h"
#include "runtime/notify.h"
#include "runtime/reload/requests.h"

#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define SECOND_NS 1000000000ULL
#define DRAIN_NS (5 * SECOND_NS)
#define DRAIN_POLL_NS 500000

/* What wakes the control thread. */
enum {
    SIGNALS,
    REQUESTS,
    SOURCES
};

/* Returns the signal, or 0 after the time or when one of the other sources is readable. */
static int await_signal(struct pollfd *sources, unsigned count, uint64_t nanoseconds)
{
    const struct timespec timeout = {(time_t)(nanoseconds / SECOND_NS),
                                     (long)(nanoseconds % SECOND_NS)};
    struct signalfd_siginfo signal;
    if (ppoll(sources, count, &timeout, NULL) > 0 && sources[SIGNALS].revents &&
        read(sources[SIGNALS].fd, &signal, sizeof(signal)) == sizeof(signal))
        return (int)signal.ssi_signo;
    return 0;
}

static int reload(struct psw_live *live, const struct psw_part_change *part, json_t **answer,
                  struct psw_error *error)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    psw_notify("RELOADING=1\nMONOTONIC_USEC=%lld", now.tv_sec * 1000000LL + now.tv_nsec / 1000);
    const int status = psw_live_reload(live, part, false, answer, error);
    if (status) {
        fprintf(stderr, "reload refused, the old configuration stays: %s\n", error->message);
        psw_notify("READY=1\nSTATUS=Forwarding; reload refused: %s", error->message);
    } else {
        psw_live_announce(live);
        if (part)
            fprintf(stderr, "part %s %s\n", part->name, part->text ? "added" : "removed");
        fputs("reloaded\n", stderr);
        psw_notify("READY=1\nSTATUS=Forwarding");
    }
    return status;
}

static void answer_signal(struct psw_live *live)
{
    json_t *answer;
    reload(live, NULL, &answer, &(struct psw_error){""});
    json_decref(answer);
}

static void answer_change(struct psw_live *live, const struct psw_request *request)
{
    const struct psw_part_change *part = request->part.name ? &request->part : NULL;
    json_t *answer;
    struct psw_error error;
    const int status = request->dry_run ? psw_live_reload(live, part, true, &answer, &error)
                                        : reload(live, part, &answer, &error);
    json_object_update_new(answer,
                           json_pack("{ss sb}", "name", live->name, "dry_run", request->dry_run));
    if (status)
        psw_requests_refuse(request->connection, status, error.message);
    else
        psw_requests_accept(request->connection, answer);
    json_decref(answer);
}

static void answer_request(struct psw_live *live, int listener)
{
    struct psw_request request;
    if (!psw_requests_take(listener, &request))
        return;
    answer_change(live, &request);
    free(request.strings);
}

static void forward(struct psw_live *live, struct pollfd *sources, uint64_t until)
{
    for (uint64_t now; (now = psw_fabric_now(live->fabric)) < until;) {
        uint64_t next = psw_live_tend(live);
        int signal = await_signal(sources, SOURCES, RTE_MIN(next, until - now));
        if (signal == SIGHUP)
            answer_signal(live);
        else if (signal)
            return;
        if (sources[REQUESTS].revents)
            answer_request(live, sources[REQUESTS].fd);
    }
}

/* A second Ctrl-C ends the wait. SIGTERM does not, since timeout(1) sends it twice. */
static void drain(struct psw_live *live, struct pollfd *sources)
{
    const uint64_t deadline = psw_fabric_now(live->fabric) + DRAIN_NS;
    while (!psw_live_drain(live) && psw_fabric_now(live->fabric) < deadline &&
           await_signal(sources, 1, DRAIN_POLL_NS) != SIGINT)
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

    struct pollfd sources[SOURCES] = {
        [SIGNALS] = {signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK), POLLIN, 0},
        [REQUESTS] = {-1, POLLIN, 0},
    };
    if (sources[SIGNALS].fd < 0) {
        psw_config_destroy(config);
        return psw_fail(error, -EIO, "cannot wait for signals: %s", strerror(errno));
    }

    struct psw_live live;
    const struct psw_eal_options options = {
        .words = arguments->eal, .word_count = arguments->eal_count, .verbose = arguments->verbose};
    if (!(status = psw_live_prepare(&live, config, error)) &&
        !(status = psw_live_open(&live, options, error)) &&
        !(status = psw_requests_listen(live.name, &sources[REQUESTS].fd, error))) {
        psw_live_announce(&live);
        fputs("ready\n", stderr);
        psw_notify("READY=1\nSTATUS=Forwarding");
        forward(&live, sources,
                seconds > 0 ? live.started_at + (uint64_t)(seconds * 1e9) : PSW_NEVER);
        psw_notify("STOPPING=1");
        close(sources[REQUESTS].fd);
        drain(&live, sources);
        psw_live_stop(&live);
        status = print_report(&live, arguments, error);
    }
    psw_live_close(&live);
    close(sources[SIGNALS].fd);
    return status;
}

const struct cli_command cli_run = {
    .name = "run",
    .summary = "Forward between DPDK devices and kernel interfaces",
    .usage = "[--config] FILE [--duration SECONDS] [--json] [-- EAL options]",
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
            {.name = "all", .help = "Show every port, pair and reservation, not only the worst."},
            {0},
        },
    .takes_eal_options = true,
    .bare_option = cli_bare_config,
    .run = run,
};
