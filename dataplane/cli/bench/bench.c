/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch bench: throughput, loss and delay of the fabric, or of any switch behind real ports.
 */
#include "bench/report/report.h"
#include "cli/bench/options.h"
#include "eal/eal.h"
#include "port/validate.h"
#include "report/html/html.h"

#include <rte_launch.h>
#include <unistd.h>

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    interrupted = number;
}

struct session {
    struct cli_bench_job job;
    struct psw_tester tester;
    json_t *report;
    struct psw_error *error;
};

static int open_fabric(const struct cli_arguments *arguments, struct session *session)
{
    size_t heap = 0;
    int result = psw_subject_fabric_heap(session->job.config, &heap, session->error);
    if (!result)
        result = psw_eal_start_offline(heap, arguments->verbose, session->error);
    if (result)
        return result;
    result = psw_subject_fabric(session->job.config, &session->tester.subject, session->error);
    if (result)
        psw_eal_stop();
    return result;
}

static int open_ports(const struct cli_arguments *arguments, struct session *session)
{
    struct psw_config *config = session->job.config;
    int result = psw_ports_validate(config, session->error);
    if (result)
        return result;
    struct psw_eal_options options = {
        .heap = psw_subject_ports_heap(config),
        /* Its own, so that `pathswitch stats` never takes the tester for a switch. */
        .prefix = "bench",
        .words = arguments->eal,
        .word_count = arguments->eal_count,
        .verbose = arguments->verbose,
    };
    result = psw_eal_start(config, &options, session->error);
    if (result)
        return result;
    result = psw_subject_ports(config, &session->tester.subject, session->error);
    if (result)
        psw_eal_stop();
    return result;
}

static int measure(void *argument)
{
    struct session *session = argument;
    struct cli_bench_job *job = &session->job;
    session->report = psw_bench_report(&session->tester);
    if (!session->report)
        return psw_fail_memory(session->error);
    if (job->playback.capture)
        return psw_playback_run(&job->playback, &session->tester, session->report, session->error);
    job->suite.progress = isatty(STDERR_FILENO) ? stderr : NULL;
    return psw_suite_run(&job->suite, &session->tester, session->report, session->error);
}

static int measure_on_worker(struct session *session)
{
    int result = rte_eal_remote_launch(measure, session, psw_eal_worker(0));
    if (result)
        return psw_fail(session->error, result, "cannot start the tester's lcore");
    /* rte_eal_wait_lcore spins, on a CPU that the switch under test may need. */
    while (rte_eal_get_lcore_state(psw_eal_worker(0)) != WAIT)
        rte_delay_us_sleep(50000);
    return rte_eal_wait_lcore(psw_eal_worker(0));
}

static int present(const struct cli_arguments *arguments, json_t *report, struct psw_error *error)
{
    json_object_set_new(report, "partial", json_boolean(interrupted));
    if (arguments->json) {
        cli_print_json(report);
    } else if (cli_value(arguments, "csv")) {
        psw_bench_print_csv(report, stdout);
        psw_bench_print_warnings(report, stderr);
    } else {
        psw_bench_print(report, stdout);
    }
    const char *page = cli_value(arguments, "html");
    int result = page ? psw_html_write(PSW_PAGE_BENCH, report, page, error) : 0;
    return !result && interrupted ? psw_fail(error, -EINTR, "interrupted; the report is partial")
                                  : result;
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    struct session session = {
        .tester = {.stop = &interrupted,
                   .wall_clock = cli_value(arguments, "wall-clock"),
                   .charts = cli_value(arguments, "html")},
        .error = error,
    };
    int result = cli_bench_read(arguments, &session.job, error);
    bool real_ports = session.job.real_ports;
    if (!result)
        result = real_ports ? open_ports(arguments, &session) : open_fabric(arguments, &session);
    if (!result) {
        /* A second signal ends the process. */
        struct sigaction action = {.sa_handler = interrupt, .sa_flags = SA_RESETHAND | SA_RESTART};
        sigaction(SIGINT, &action, NULL);
        sigaction(SIGTERM, &action, NULL);
        result = real_ports ? measure_on_worker(&session) : measure(&session);
        session.tester.subject->close(session.tester.subject);
        psw_eal_stop();
    }
    if (!result)
        result = present(arguments, session.report, error);
    json_decref(session.report);
    cli_bench_release(&session.job);
    return result;
}

static const struct cli_option options[] = {
    {.name = "size",
     .value = "LIST",
     .help =
         "Frame sizes from 64 to 1518 with the checksum, or imix (those of RFC 2544, and imix)."},
    {.name = "pattern",
     .value = "LIST",
     .help = "Among uniform, permutation, hotspot, incast and bursty (uniform)."},
    {.name = "burst", .value = "N", .help = "Packets in each burst of the bursty pattern (256)."},
    {.name = "capture",
     .value = "FILE",
     .help = "Take the timing, sizes and pairs from a capture."},
    {.name = "stream",
     .value = "FROM,TO,RATE",
     .help = "Send just these streams, and report each.",
     .repeats = true},
    {.name = "load",
     .value = "X",
     .help = "Offer this load in place of searching; 1 fills the busiest port."},
    {.name = "duration",
     .value = "SECONDS",
     .help = "The length of a trial (0.05, or 1 with --config or --stream)."},
    {.name = "repeats",
     .value = "N",
     .help = "Report the range of this many, and the median or the one that lost most (3)."},
    {.name = "resolution",
     .value = "X",
     .help = "End a search within this share of the limit (0.01)."},
    {.name = "tolerance",
     .value = "X",
     .help = "The share of its frames that a trial may lose and pass (0)."},
    {.name = "attempts",
     .value = "N",
     .help = "Tries at a load that loses under 5% (1, or 3 with --config)."},
    {.name = "ports", .value = "N", .help = "The fabric's ports, named p0, p1 and so on (4)."},
    {.name = "rate", .value = "RATE", .help = "The rate of each of them (100G)."},
    {.name = "switch",
     .value = "FILE",
     .help = "Measure the fabric of this configuration, without its devices."},
    {.name = "wall-clock",
     .help = "Count the time when the thread is without the CPU against the fabric."},
    {.name = "config",
     .value = "FILE",
     .help = "Test whatever switch is behind this configuration's ports."},
    {.name = "send",
     .value = "PORT=TRACE",
     .help = "Send a capture's own frames from a port, at their recorded pace."},
    {.name = "speed", .value = "X", .help = "Send it this many times as fast (1)."},
    {.name = "loop", .value = "N", .help = "Send it this many times (1)."},
    {.name = "csv", .help = "Print CSV in place of the tables."},
    {.name = "html", .value = "FILE", .help = "Also write the report as one page with charts."},
    {0},
};

const struct cli_command cli_bench = {
    .name = "bench",
    .summary = "Measure throughput, loss and delay, of the fabric or of any switch",
    .usage = "[options]\n"
             "--config FILE [options] [-- EAL options]\n"
             "--config FILE --send PORT=TRACE [--speed X] [--loop N]",
    .description =
        "Finds the highest load without loss by the search of RFC 2544, and reports loss, "
        "reordering, delay and its variation (RFC 5481) there and at half of it. With no options "
        "it tries every frame size and every pattern on the fabric, on one core, in under a "
        "minute, and needs no root, hugepages or NIC.\n"
        "With --config the same generator and sink use real ports, and the report says when the "
        "tester and not the switch was the limit.",
    .example = "pathswitch bench\n"
               "pathswitch bench --size 64,imix --pattern hotspot --html bench.html\n"
               "pathswitch bench --config tester.cfg --stream a,c,290M --stream b,c,1G",
    .options = options,
    .takes_eal_options = true,
    .run = run,
};
