/* SPDX-License-Identifier: BSD-3-Clause */
/* The benchmark's report as tables for people, and as CSV. */
#include "report/traffic/text.h"
#include "bench/report/report.h"

#include <string.h>

static double number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static bool is(const json_t *object, const char *key, const char *text)
{
    return !strcmp(psw_traffic_name(object, key), text);
}

static void print_setting(const json_t *report, FILE *out)
{
    const json_t *machine = json_object_get(report, "machine");
    fprintf(out, "%lld × %s%s, Linux %s, %s, %s hugepages\n", psw_traffic_count(machine, "cpus"),
            psw_traffic_name(machine, "cpu"),
            json_is_true(json_object_get(machine, "virtual")) ? " (virtual machine)" : "",
            psw_traffic_name(machine, "kernel"), psw_traffic_name(machine, "dpdk"),
            json_is_true(json_object_get(machine, "hugepages")) ? "with" : "no");
    if (!json_object_get(report, "results"))
        return;
    fprintf(out, "%s %zu ports; the median of %lld, or the lossiest, in trials of %s\n",
            is(report, "subject", "fabric") ? "The fabric and the tester on one core, with"
                                            : "The switch behind",
            json_array_size(json_object_get(report, "ports")), psw_traffic_count(report, "repeats"),
            psw_time_text(number(report, "duration") * 1e9).text);
    if (number(report, "tester_pps"))
        fprintf(out, "The generator and the sink take %s of each packet's time\n",
                psw_time_text(1e9 / number(report, "tester_pps")).text);
    const json_t *stalls = json_object_get(report, "stalls");
    if (psw_traffic_count(stalls, "count"))
        fprintf(out, "Left out of the clock: %lld stalls, %.2g%% of the time, the longest %s\n",
                psw_traffic_count(stalls, "count"), 100 * number(stalls, "share"),
                psw_time_text(number(stalls, "longest_ns")).text);
}

static void print_table(struct psw_table *table, FILE *out)
{
    fputc('\n', out);
    psw_table_print(table, out);
}

static void print_throughput(const json_t *results, FILE *out)
{
    struct psw_table table = {0};
    psw_table_row(&table, "Pattern\tSize\t%s\tMpps\tRange\tbit/s\tLoss\tReordered\tLimit",
                  is(json_array_get(results, 0), "kind", "fixed") ? "Load" : "Zero-loss load");
    size_t index;
    json_t *result;
    json_array_foreach (results, index, result) {
        if (is(result, "kind", "half"))
            continue;
        const json_t *range =
            json_object_get(json_object_get(result, "spread"), "packets_per_second");
        char load[16] = "none";
        if (!is(result, "kind", "always_loss"))
            snprintf(load, sizeof(load), "%.3g%%", 100 * number(result, "load"));
        psw_table_row(
            &table, "%s\t%s\t%s\t%.3g\t%.3g–%.3g\t%s\t%s\t%lld\t%s",
            psw_traffic_name(result, "pattern"), psw_traffic_name(result, "size"), load,
            number(result, "packets_per_second") / 1e6, number(range, "min") / 1e6,
            number(range, "max") / 1e6, psw_rate_text(number(result, "throughput_bps")).text,
            psw_loss_text(psw_traffic_dropped(result), psw_traffic_count(result, "packets_in"))
                .text,
            psw_traffic_count(result, "reordered"),
            is(result, "limit", "none") ? "-" : psw_traffic_name(result, "limit"));
    }
    print_table(&table, out);
}

static void print_delays(const json_t *results, FILE *out)
{
    struct psw_table table = {0};
    psw_table_row(&table, "Pattern\tSize\tLoad\tDelay p50\tp99\tp99.9\tmax\tPDV p99.9\tIPDV p99.9");
    size_t index;
    json_t *result;
    json_array_foreach (results, index, result)
        psw_table_row(&table, "%s\t%s\t%.3g%%\t%s\t%s\t%s\t%s\t%s\t%s",
                      psw_traffic_name(result, "pattern"), psw_traffic_name(result, "size"),
                      100 * number(result, "load"), psw_spread_text(result, "delay_ns", "p50").text,
                      psw_spread_text(result, "delay_ns", "p99").text,
                      psw_spread_text(result, "delay_ns", "p999").text,
                      psw_spread_text(result, "delay_ns", "max").text,
                      psw_spread_text(result, "pdv_ns", "p999").text,
                      psw_spread_text(result, "ipdv_ns", "p999").text);
    print_table(&table, out);
}

static void print_streams(const json_t *results, FILE *out)
{
    struct psw_table table = {0};
    psw_table_row(&table,
                  "Stream\tSize\tOffered\tCarried\tLoss\tDelay p50\tp99\tp99.9\tmax\tBound");
    size_t i, j;
    json_t *result, *pair;
    json_array_foreach (results, i, result)
        json_array_foreach (json_object_get(result, "pairs"), j, pair)
            psw_table_row(&table, "%s → %s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s",
                          psw_traffic_name(pair, "from"), psw_traffic_name(pair, "to"),
                          psw_traffic_name(result, "size"),
                          psw_rate_text(number(pair, "offered_bps")).text,
                          psw_rate_text(number(pair, "throughput_bps")).text,
                          psw_loss_text(psw_traffic_count(pair, "packets_dropped"),
                                        psw_traffic_count(pair, "packets_in"))
                              .text,
                          psw_spread_text(pair, "delay_ns", "p50").text,
                          psw_spread_text(pair, "delay_ns", "p99").text,
                          psw_spread_text(pair, "delay_ns", "p999").text,
                          psw_spread_text(pair, "delay_ns", "max").text, psw_bound_text(pair).text);
    print_table(&table, out);
}

/* Prints an object of counts as ": 3 this, 4 that", or nothing if it is empty. */
static void print_counts(json_t *counts, const char *between, FILE *out)
{
    const char *name, *separator = ":";
    json_t *count;
    json_object_foreach (counts, name, count) {
        fprintf(out, "%s %lld %s%s", separator, json_integer_value(count), between, name);
        separator = ",";
    }
    fputc('\n', out);
}

static void print_faults(const json_t *results, json_int_t repeats, FILE *out)
{
    const char *gap = "\n";
    size_t index;
    json_t *result;
    json_array_foreach (results, index, result) {
        bool repeated = repeats > 1 || json_object_get(result, "trials");
        json_t *faults = json_deep_copy(json_object_get(result, "dropped"));
        for (unsigned i = 0; i < 2; i++) {
            const char *key = i ? "misdelivered" : "duplicated";
            if (psw_traffic_count(result, key))
                json_object_set(faults, key, json_object_get(result, key));
        }
        if (repeated && psw_traffic_count(result, "lossy_trials"))
            json_object_set(faults, "of the trials up to this load lost frames",
                            json_object_get(result, "lossy_trials"));
        if (json_object_size(faults)) {
            fprintf(out, "%s%s, %s, at %.3g%%", gap, psw_traffic_name(result, "pattern"),
                    psw_traffic_name(result, "size"), 100 * number(result, "load"));
            print_counts(faults, "", out);
            gap = "";
        }
        json_decref(faults);
    }
}

static void print_sent(const json_t *sent, FILE *out)
{
    fprintf(out, "\n%lld packets sent on %s in %.6f s, for a recorded %.6f s; %lld dropped",
            psw_traffic_count(sent, "packets_out"), psw_traffic_name(sent, "port"),
            number(sent, "seconds"), number(sent, "recorded_seconds"), psw_traffic_dropped(sent));
    print_counts(json_object_get(sent, "dropped"), "", out);
    fprintf(out, "Late by %s at the median, %s at p99.9 and %s at most; the last by %s\nReceived",
            psw_spread_text(sent, "lateness_ns", "p50").text,
            psw_spread_text(sent, "lateness_ns", "p999").text,
            psw_spread_text(sent, "lateness_ns", "max").text,
            psw_time_text(number(sent, "drift_ns")).text);
    print_counts(json_object_get(sent, "received"), "on ", out);
}

void psw_bench_print_warnings(const json_t *report, FILE *out)
{
    size_t index;
    json_t *warning;
    json_array_foreach (json_object_get(report, "warnings"), index, warning)
        fprintf(out, "%sWarning: %s\n", index ? "" : "\n", json_string_value(warning));
    if (json_is_true(json_object_get(report, "partial")))
        fputs("\nPartial report: the benchmark was interrupted.\n", out);
}

void psw_bench_print(const json_t *report, FILE *out)
{
    const json_t *results = json_object_get(report, "results");
    print_setting(report, out);
    if (json_array_size(results)) {
        print_throughput(results, out);
        if (is(json_array_get(results, 0), "pattern", "streams"))
            print_streams(results, out);
        else
            print_delays(results, out);
        print_faults(results, psw_traffic_count(report, "repeats"), out);
    }
    if (json_object_get(report, "sent"))
        print_sent(json_object_get(report, "sent"), out);
    psw_bench_print_warnings(report, out);
}

/* Each column is a path into a result. No cell holds a user's text, so none needs quotes. */
static const char *const columns[][3] = {
    {"pattern"},
    {"size"},
    {"kind"},
    {"limit"},
    {"load"},
    {"seconds"},
    {"packets_in"},
    {"packets_out"},
    {"loss"},
    {"reordered"},
    {"duplicated"},
    {"misdelivered"},
    {"packets_per_second"},
    {"spread", "packets_per_second", "min"},
    {"spread", "packets_per_second", "max"},
    {"offered_bps"},
    {"throughput_bps"},
    {"delay_ns", "min"},
    {"delay_ns", "p50"},
    {"delay_ns", "p99"},
    {"delay_ns", "p999"},
    {"delay_ns", "max"},
    {"pdv_ns", "p99"},
    {"pdv_ns", "p999"},
    {"ipdv_ns", "p99"},
    {"ipdv_ns", "p999"},
    {"absorbed"},
    {"lossy_trials"},
};

/* A line of the values of a result, or without one the heading. */
static void print_csv_line(const json_t *result, FILE *out)
{
    for (size_t column = 0; column < RTE_DIM(columns); column++) {
        const json_t *value = result;
        for (unsigned depth = 0; depth < 3 && columns[column][depth]; depth++)
            if (result)
                value = json_object_get(value, columns[column][depth]);
            else
                fprintf(out, "%s%s", depth ? "_" : "", columns[column][depth]);
        if (json_is_string(value))
            fputs(json_string_value(value), out);
        else if (value)
            fprintf(out, "%.15g", json_number_value(value));
        fputc(column + 1 < RTE_DIM(columns) ? ',' : '\n', out);
    }
}

void psw_bench_print_csv(const json_t *report, FILE *out)
{
    print_csv_line(NULL, out);
    size_t index;
    json_t *result;
    json_array_foreach (json_object_get(report, "results"), index, result)
        print_csv_line(result, out);
}
