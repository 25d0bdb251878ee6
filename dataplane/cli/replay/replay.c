/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch replay */
#include "replay/replay.h"
#include "cli/replay/progress.h"
#include "cli/replay/setup.h"
#include "replay/outputs.h"
#include "report/html/html.h"
#include "report/traffic/text.h"
#include "report/traffic/traffic.h"

#include <sys/stat.h>

static volatile sig_atomic_t interrupts;

/* The first may only end a pipe and the second the replay, so the third is left to kill. */
static void on_interrupt(int number)
{
    if (++interrupts >= 2)
        signal(number, SIG_DFL);
}

static void catch_interrupts(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof(numbers) / sizeof(*numbers); i++)
        if (signal(numbers[i], on_interrupt) == SIG_IGN && numbers[i] == SIGHUP)
            signal(SIGHUP, SIG_IGN);
}

/* Tried before the replay, so that a long one is not run for a page that cannot be written. */
static int check_page(const struct psw_replay_options *options, const char *path,
                      struct psw_error *error)
{
    int result = psw_outputs_protect(options, path, error);
    struct stat status;
    bool exists = !stat(path, &status);
    if (exists && S_ISDIR(status.st_mode))
        return psw_fail(error, -EINVAL, "--html %s: is a folder; name a file in it", path);
    /* Its folder may be the one that --out will create, and opening a pipe would use it up. */
    if (result || options->out || exists)
        return result;
    struct psw_file trial;
    result = psw_file_begin(&trial, path, error);
    psw_file_abandon(&trial);
    return result;
}

static int present(const struct cli_arguments *arguments, json_t *report, struct psw_error *error)
{
    const char *page = cli_value(arguments, "html");
    const bool all = cli_value(arguments, "all");
    int result = page ? psw_html_write(PSW_PAGE_REPLAY, report, page, error) : 0;
    json_t *warnings = json_incref(json_object_get(report, "warnings"));
    if (arguments->json) {
        cli_print_json(report);
    } else {
        json_object_del(report, "warnings");
        psw_traffic_print(report, all, stdout);
    }
    fflush(stdout);
    psw_traffic_print_warnings(warnings, "pathswitch: warning: ", all || arguments->json, stderr);
    json_decref(warnings);
    if (!result && json_is_true(json_object_get(report, "partial")))
        return psw_fail(error, -EINTR, "interrupted; the report is partial");
    return result;
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    struct psw_config *config = NULL;
    struct psw_replay_options options;
    struct cli_progress progress = {0};
    json_t *report = NULL;
    int result = cli_replay_setup(arguments, &config, &options, error);
    if (!result && options.drawing)
        result = check_page(&options, cli_value(arguments, "html"), error);
    if (!result) {
        options.interrupts = &interrupts;
        options.progress = cli_progress_wanted() ? cli_progress_draw : NULL;
        options.context = &progress;
        catch_interrupts();
        result = psw_replay_run(&options, &report, error);
        cli_progress_clear(&progress);
    }
    if (!result)
        result = present(arguments, report, error);
    json_decref(report);
    psw_config_destroy(config);
    return result;
}

static const struct cli_option options[] = {
    {.name = "config",
     .value = "FILE",
     .help = "Take ports, forwarding and the plan from this file."},
    {.name = "in",
     .value = "PORT=TRACE",
     .help = "Feed a capture into a port of the configuration.",
     .repeats = true},
    {.name = "align", .help = "Start all captures together, whatever their clocks say."},
    {.name = "ports",
     .value = "N",
     .help = "Spread the hosts over this many ports, p0 to pN-1 (8)."},
    {.name = "rate", .value = "RATE", .help = "The rate of those ports (10G)."},
    {.name = "core-time",
     .help = "Run the live switch's loop, and spend each port's cost on the replay's clock."},
    {.name = "cost",
     .value = "TIME",
     .help = "With --core-time: an lcore's time to send one short packet on those ports."},
    {.name = "lcores",
     .value = "N",
     .help = "With --core-time: the lcores that share those ports (1)."},
    {.name = "load",
     .value = "X",
     .help = "Scale time so that the busiest port averages X of its rate."},
    {.name = "speed", .value = "X", .help = "Replay X times as fast as the capture was taken."},
    {.name = "loop", .value = "N", .help = "Replay N times, keeping the pace across the seam."},
    {.name = "out", .value = "DIR", .help = "Write what leaves each port to DIR/PORT.pcap."},
    {.name = "html", .value = "FILE", .help = "Write the report as a page with charts."},
    {.name = "all", .help = "Show every port, pair and reservation, not only the worst."},
    {.name = "compare",
     .help = "Also run each scheduler, with and without deflection, and a FIFO."},
    {.name = "scheduler",
     .value = "NAME",
     .help = "How the frame is ordered.",
     .choices = "hurr|wfq|wf2q|random|refined"},
    {.name = "allocator",
     .value = "NAME",
     .help = "How spare capacity is shared out.",
     .choices = "sqrt|optimal"},
    {.name = "modules",
     .value = "K",
     .help = "The number of input modules, and of output modules."},
    {.name = "central", .value = "M", .help = "The number of central modules."},
    {.name = "frame", .value = "F", .help = "The slots in a frame."},
    {.name = "no-deflection", .help = "Keep every packet on its own virtual path."},
    {.name = "adaptive", .help = "Plan the unreserved capacity again as the traffic changes."},
    {.name = "fifo",
     .help = "Use one FIFO for each output; with --core-time, a plain polling loop."},
    {0},
};

const struct cli_command cli_replay = {
    .name = "replay",
    .summary = "Run captures through the fabric, and report loss, delay and jitter",
    .usage = "TRACE [options]\n"
             "--config FILE --in PORT=TRACE [--in PORT=TRACE ...] [options]",
    .description =
        "Runs on the captures' own clock, as fast as the machine allows, and gives the same result "
        "every time. It needs no root, hugepages or NIC. A TRACE is pcap or pcapng, plain or "
        "compressed with gzip, zstd, xz, lz4 or bzip2; - is standard input.\n\n"
        "The hosts of a TRACE that is given no port are spread over all ports by a hash of their "
        "addresses, and each packet leaves exactly once. Without --config, the frame is planned "
        "from the trace's own traffic. With --in, forwarding and plan are those of the live "
        "switch.\n\n"
        "The CPUs take no time unless --core-time is given. Then packets wait for the file's "
        "lcores "
        "as they would live, and reservations are judged by their wire bounds.",
    .example = "pathswitch replay pcap/demo.pcap --ports 4 --load 0.8 --out out\n"
               "pathswitch replay pcap/demo.pcap --load 0.5 --core-time --cost 1us\n"
               "pathswitch replay --config switch.cfg --in a=voice.pcap --in b=bulk.pcap --compare",
    .options = options,
    .max_operands = 1,
    .run = run,
};
