/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch stats: the report of a switch that is running. */
#include "base/file.h"
#include "cli/command.h"
#include "eal/eal.h"
#include "report/json_text.h"
#include "report/live.h"
#include "runtime/telemetry_client.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* A name in place of a report stands for a switch that does not answer. */
static void print_report(const struct cli_arguments *arguments, const json_t *report, FILE *out)
{
    const bool watch = cli_value(arguments, "watch");
    if (json_is_string(report)) {
        psw_prometheus_print_stopped(json_string_value(report), out);
    } else if (cli_value(arguments, "prometheus")) {
        psw_prometheus_print(report, out);
    } else if (arguments->json) {
        json_dumpf(report, out, JSON_REAL_PRECISION(15));
        fputc('\n', out);
    } else {
        const bool terminal = isatty(fileno(out));
        if (watch && terminal)
            fputs("\033[H\033[2J", out);
        psw_live_print(report, cli_value(arguments, "all"), out);
        if (watch && !terminal)
            fputc('\n', out);
    }
}

static int write_report(const struct cli_arguments *arguments, const json_t *report,
                        struct psw_error *error)
{
    const char *path = cli_value(arguments, "out");
    if (!path) {
        print_report(arguments, report, stdout);
        return fflush(stdout) || ferror(stdout)
                   ? psw_fail(error, -EIO, "cannot write to standard output: %s", strerror(errno))
                   : 0;
    }
    struct psw_file file;
    int status = psw_file_begin(&file, path, error);
    if (status)
        return status;
    print_report(arguments, report, file.stream);
    return psw_file_commit(&file, error);
}

/* A collector goes on reading the last file, so that must say when the switch is gone. */
static int report_absence(const struct cli_arguments *arguments, const json_t *earlier, int status)
{
    if (status == -EINVAL || !cli_value(arguments, "prometheus"))
        return status;
    const char *name = earlier ? json_string_value(json_object_get(earlier, "name"))
                               : cli_value(arguments, "name");
    json_t *text = psw_json_text(name ? name : PSW_EAL_PREFIX);
    if (text)
        write_report(arguments, text, &(struct psw_error){""});
    json_decref(text);
    return status;
}

static int follow(const struct cli_arguments *arguments, int connection, unsigned count,
                  double interval, struct psw_error *error)
{
    const struct timespec pause = {(time_t)interval, (long)(fmod(interval, 1) * 1e9)};
    json_t *earlier = NULL, *report;
    int status;
    for (;;) {
        if ((status = psw_telemetry_fetch(connection, &report, error))) {
            report_absence(arguments, earlier, status);
            break;
        }
        if (earlier)
            psw_live_rates_since(report, earlier);
        json_decref(earlier);
        earlier = report;
        if ((status = write_report(arguments, report, error)) || (count && !--count))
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
    if (!watch && (cli_value(arguments, "interval") || cli_value(arguments, "count")))
        return psw_fail(error, -EINVAL, "--interval and --count need --watch");
    unsigned count = watch ? 0 : 1;
    double interval = 1;
    int connection, status;
    if ((status = cli_unsigned(arguments, "count", 1, UINT_MAX, &count, error)) ||
        (status = cli_number(arguments, "interval", 0.01, 86400, &interval, error)))
        return status;
    if ((status = psw_telemetry_connect(cli_value(arguments, "name"), &connection, error)))
        return report_absence(arguments, NULL, status);
    status = follow(arguments, connection, count, interval, error);
    close(connection);
    return status;
}

const struct cli_command cli_stats = {
    .name = "stats",
    .summary = "Show the ports, pairs, drops and lcores of a running switch",
    .usage = "[--name NAME] [--watch] [--json | --prometheus] [--out FILE]",
    .description =
        "Asks through DPDK's telemetry socket, which only the user who started the switch can "
        "reach. Counts, delays and bit rates cover the time since the start; with --watch, bit "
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
            {.name = "watch", .help = "Report again and again."},
            {.name = "interval", .value = "SECONDS", .help = "Between reports (default 1)."},
            {.name = "count", .value = "N", .help = "Stop watching after this many reports."},
            {.name = "prometheus", .help = "Print metrics in Prometheus's text format."},
            {.name = "out", .value = "FILE", .help = "Replace this file, whole, with each report."},
            {0},
        },
    .run = run,
};
