/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch stats: the report of a switch that is running. */
#include "base/file.h"
#include "cli/command.h"
#include "eal/eal.h"
#include "report/live.h"
#include "runtime/telemetry_client.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Either the report or its text. With neither, `name` is that of a switch that does not answer. */
struct answer {
    json_t *report;
    char *text;
    const char *name;
};

static void print_answer(const struct cli_arguments *arguments, const struct answer *answer,
                         FILE *out)
{
    const bool watch = cli_value(arguments, "watch");
    if (answer->text) {
        fprintf(out, "%s\n", answer->text);
    } else if (!answer->report) {
        psw_prometheus_print_stopped(answer->name ? answer->name : PSW_EAL_PREFIX, out);
    } else if (cli_value(arguments, "prometheus")) {
        psw_prometheus_print(answer->report, out);
    } else if (arguments->json) {
        json_dumpf(answer->report, out, JSON_REAL_PRECISION(15));
        fputc('\n', out);
    } else {
        const bool terminal = isatty(fileno(out));
        if (watch && terminal)
            fputs("\033[H\033[2J", out);
        if (cli_value(arguments, "hosts"))
            psw_live_print_hosts(answer->report, out);
        else
            psw_live_print(answer->report, cli_value(arguments, "all"), out);
        if (watch && !terminal)
            fputc('\n', out);
    }
}

static int write_answer(const struct cli_arguments *arguments, const struct answer *answer,
                        struct psw_error *error)
{
    const char *path = cli_value(arguments, "out");
    if (!path) {
        print_answer(arguments, answer, stdout);
        return fflush(stdout) || ferror(stdout)
                   ? psw_fail(error, -EIO, "cannot write to standard output: %s", strerror(errno))
                   : 0;
    }
    struct psw_file file;
    int status = psw_file_begin(&file, path, error);
    if (status)
        return status;
    print_answer(arguments, answer, file.stream);
    return psw_file_commit(&file, error);
}

static enum psw_view view_for(const struct cli_arguments *arguments)
{
    if (cli_value(arguments, "hosts"))
        return PSW_VIEW_HOSTS;
    if (arguments->json)
        return PSW_VIEW_WHOLE;
    return cli_value(arguments, "prometheus") || cli_value(arguments, "all") ? PSW_VIEW_ROWS
                                                                             : PSW_VIEW_BRIEF;
}

/* Reading a large report takes longer than making it, so it is left as text where that will do. */
static int fetch(const struct cli_arguments *arguments, struct answer *answer,
                 struct psw_error *error)
{
    int status = psw_telemetry_fetch(answer->name, view_for(arguments), &answer->text, error);
    if (status || (arguments->json && !cli_value(arguments, "watch")))
        return status;
    answer->report = json_loads(answer->text, 0, NULL);
    free(answer->text);
    answer->text = NULL;
    return answer->report ? 0 : psw_fail(error, -EIO, "the switch's report is not JSON");
}

static int follow(const struct cli_arguments *arguments, unsigned count, double interval,
                  struct psw_error *error)
{
    const struct timespec pause = {(time_t)interval, (long)(fmod(interval, 1) * 1e9)};
    json_t *earlier = NULL;
    int status;
    for (;;) {
        /* Another switch may start meanwhile, so the first answer chooses for all. */
        const char *name = json_string_value(json_object_get(earlier, "name"));
        struct answer answer = {.name = name ? name : cli_value(arguments, "name")};
        if ((status = fetch(arguments, &answer, error))) {
            /* A collector goes on reading the last file, so that must say when the switch is gone.
             */
            if (status != -EINVAL && cli_value(arguments, "prometheus"))
                write_answer(arguments, &answer, &(struct psw_error){""});
            break;
        }
        if (earlier)
            psw_live_rates_since(answer.report, earlier);
        json_decref(earlier);
        earlier = answer.report;
        status = write_answer(arguments, &answer, error);
        free(answer.text);
        if (status || (count && !--count))
            break;
        nanosleep(&pause, NULL);
    }
    json_decref(earlier);
    return status;
}

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    const bool watch = cli_value(arguments, "watch");
    if (arguments->json && cli_value(arguments, "prometheus"))
        return psw_fail(error, -EINVAL, "choose one of --json and --prometheus");
    if (cli_value(arguments, "hosts") && cli_value(arguments, "prometheus"))
        return psw_fail(error, -EINVAL, "choose one of --hosts and --prometheus");
    if (!watch && (cli_value(arguments, "interval") || cli_value(arguments, "count")))
        return psw_fail(error, -EINVAL, "--interval and --count need --watch");
    unsigned count = watch ? 0 : 1;
    double interval = 1;
    int status;
    if ((status = cli_unsigned(arguments, "count", 1, UINT_MAX, &count, error)) ||
        (status = cli_number(arguments, "interval", 0.01, 86400, &interval, error)) ||
        (cli_value(arguments, "reset") &&
         (status = psw_telemetry_reset(cli_value(arguments, "name"), error))))
        return status;
    return follow(arguments, count, interval, error);
}

const struct cli_command cli_stats = {
    .name = "stats",
    .summary = "Show the verdicts, ports, drops and lcores of a running switch",
    .usage = "[--name NAME] [--watch] [--reset] [--hosts] [--json | --prometheus] [--out FILE]",
    .description =
        "Asks through DPDK's telemetry socket, which only the user who started the switch can "
        "reach. Verdicts, delays and events cover the time since the start or the last --reset, "
        "and "
        "counts and bit rates that since the start; with --watch, bit "
        "rates are those since the report before, and --json prints one object on each line.\n\n"
        "If the switch is gone, --prometheus writes pathswitch_up 0 and no other figure, and the "
        "exit status is 1.",
    .example = "sudo pathswitch stats --watch\n"
               "sudo pathswitch stats --prometheus --out /var/lib/prometheus/node-exporter/"
               "pathswitch.prom",
    .options =
        (const struct cli_option[]){
            {.name = "name",
             .value = "NAME",
             .help = "Which switch, if several run: the name in its file, or its file prefix."},
            {.name = "all", .help = "Show every port, pair and reservation, not only the worst."},
            {.name = "reset", .help = "First start the verdicts, extremes and events afresh."},
            {.name = "hosts", .help = "Show addresses and group members, with port, VLAN and age."},
            {.name = "watch", .help = "Report again and again."},
            {.name = "interval", .value = "SECONDS", .help = "Between reports (default 1)."},
            {.name = "count", .value = "N", .help = "Stop watching after this many reports."},
            {.name = "prometheus", .help = "Print metrics in Prometheus's text format."},
            {.name = "out", .value = "FILE", .help = "Replace this file, whole, with each report."},
            {0},
        },
    .run = run,
};
