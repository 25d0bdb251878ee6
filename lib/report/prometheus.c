/* SPDX-License-Identifier: BSD-3-Clause */
/* The report of a live switch as Prometheus metrics. */
#include "report/live.h"

#include "report/json_text.h"
#include "report/traffic/text.h"

#include <pathswitch/stats.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum scope {
    SWITCH,
    PORT,
    PAIR,
    CLASS,
    LCORE,
    RESERVATION,
    CEILING,
    SCOPE_COUNT
};

enum shape {
    PLAIN,
    NANOSECONDS,
    BY_REASON,
    BY_PERCENTILE,
    BY_CAUSE,
    LENGTH
};

/* A name that ends in "_total" is a counter, and any other a gauge. */
static const struct metric {
    enum scope scope;
    enum shape shape;
    const char *name, *key, *help;
} metrics[] = {
    {SWITCH, PLAIN, "kept", "kept", "Whether every reservation has been kept since the last reset"},
    {SWITCH, LENGTH, "groups", "joins", "Multicast groups that ports have joined"},
    {SWITCH, PLAIN, "uptime_seconds", "seconds", "Time spent forwarding"},
    {SWITCH, PLAIN, "queued_packets", "queued", "Packets inside the fabric"},
    {SWITCH, PLAIN, "hosts", "hosts", "Addresses in the bridge's table"},
    {SWITCH, PLAIN, "reloads_total", "reloads", "Configurations taken up"},
    {SWITCH, PLAIN, "refused_reloads_total", "refused_reloads", "Configurations refused"},
    {SWITCH, PLAIN, "replans_total", "replans", "Frames planned adaptively"},
    {PORT, PLAIN, "link_up", "link_up", "Whether the link is up"},
    {PORT, PLAIN, "stalled", "stalled", "Whether the port accepts nothing"},
    {PORT, PLAIN, "rate_bits_per_second", "rate_bps", "The rate that the port is paced at"},
    {PORT, PLAIN, "packets_in_total", "packets_in", "Packets received"},
    {PORT, PLAIN, "packets_out_total", "packets_out", "Packets sent"},
    {PORT, PLAIN, "bytes_in_total", "bytes_in", "Wire bytes received"},
    {PORT, PLAIN, "bytes_out_total", "bytes_out", "Wire bytes sent"},
    {PORT, PLAIN, "flooded_total", "flooded", "Copies made by flooding"},
    {PORT, PLAIN, "over_mtu_total", "over_mtu", "Frames longer than the delay bounds allow for"},
    {PORT, PLAIN, "unlearned_total", "unlearned", "Frames whose source found the table full"},
    {PORT, PLAIN, "moved_total", "moved", "Addresses taken over from another port"},
    {PORT, PLAIN, "looped_total", "looped", "Signs of a loop"},
    {PORT, NANOSECONDS, "cost_seconds", "cost_ns", "The time planned for sending a packet"},
    {PORT, NANOSECONDS, "measured_cost_seconds", "measured_cost_ns", "The time that it takes"},
    {PORT, PLAIN, "joins", "joins", "Multicast groups that the port has joined"},
    {PORT, NANOSECONDS, "longest_poll_gap_seconds", "longest_poll_gap_ns",
     "The longest that packets waited for a poll"},
    {PORT, BY_REASON, "dropped_total", "dropped", "Packets dropped"},
    {PAIR, PLAIN, "packets_in_total", "packets_in", "Packets offered"},
    {PAIR, PLAIN, "packets_out_total", "packets_out", "Packets delivered"},
    {PAIR, PLAIN, "bytes_in_total", "bytes_in", "Wire bytes offered"},
    {PAIR, PLAIN, "bytes_out_total", "bytes_out", "Wire bytes delivered"},
    {PAIR, PLAIN, "dropped_total", "packets_dropped", "Packets dropped"},
    {PAIR, PLAIN, "deflected_total", "deflected", "Packets that arrived deflected"},
    {PAIR, PLAIN, "marked_total", "marked", "Packets given an ECN mark"},
    {PAIR, PLAIN, "kept", "kept", "Whether its reservations have been kept"},
    {PAIR, PLAIN, "over_reservation_total", "over_reservation_total",
     "Packets beyond a reservation"},
    {PAIR, PLAIN, "reserved_bits_per_second", "reserved_bps", "The reserved rate"},
    {PAIR, NANOSECONDS, "bound_seconds", "bound_ns", "The delay bound of the reservation"},
    {PAIR, BY_PERCENTILE, "delay_seconds", "delay_ns", "Delay since the last reset"},
    {PAIR, BY_PERCENTILE, "jitter_seconds", "jitter_ns", "Jitter since the last reset"},
    {RESERVATION, PLAIN, "kept", "kept", "Whether it has been kept since the last reset"},
    {RESERVATION, PLAIN, "idle", "idle", "Whether it has carried nothing since then"},
    {RESERVATION, BY_CAUSE, "broken", "cause", "What is to blame, if it has not"},
    {RESERVATION, PLAIN, "bits_per_second", "reserved_bps", "The reserved rate"},
    {RESERVATION, NANOSECONDS, "bound_seconds", "bound_ns", "The delay bound of the links"},
    {RESERVATION, NANOSECONDS, "wire_bound_seconds", "wire_bound_ns",
     "The bound from wire to wire"},
    {RESERVATION, NANOSECONDS, "worst_seconds", "worst_ns", "The longest delay within it"},
    {RESERVATION, PLAIN, "outside_packets", "outside",
     "Packets flooded outside it since the reset"},
    {RESERVATION, NANOSECONDS, "deadline_seconds", "deadline_ns", "The deadline asked for"},
    {RESERVATION, PLAIN, "packets_in_total", "packets_in", "Packets offered"},
    {RESERVATION, PLAIN, "bytes_in_total", "bytes_in", "Wire bytes offered"},
    {RESERVATION, PLAIN, "over_total", "over_reservation_total",
     "Packets beyond its rate and burst"},
    {RESERVATION, PLAIN, "lost_total", "lost_total", "Packets within it that were dropped"},
    {RESERVATION, PLAIN, "late_total", "late_total", "Packets within it that took too long"},
    {RESERVATION, PLAIN, "ring_lost_total", "ring_lost_total",
     "Packets that its receive ring lost"},
    {RESERVATION, NANOSECONDS, "longest_poll_gap_seconds", "longest_poll_gap_ns",
     "The longest that packets waited for a poll of its input"},
    {RESERVATION, BY_PERCENTILE, "delay_seconds", "delay_ns", "Delay since the last reset"},
    {CEILING, PLAIN, "bits_per_second", "rate_bps", "The most that may leave"},
    {CEILING, PLAIN, "packets_out_total", "packets_out", "Packets that left under it"},
    {CEILING, PLAIN, "bytes_out_total", "bytes_out", "Wire bytes that left under it"},
    {CEILING, PLAIN, "held_total", "held", "Times that it made a queue wait"},
    {LCORE, PLAIN, "needed_packets_per_second", "needed_pps", "What its reservations may send"},
    {LCORE, PLAIN, "capacity_packets_per_second", "capacity_pps", "What it can forward"},
    {LCORE, PLAIN, "reserved_load_ratio", "reserved_load", "Share of its time that is reserved"},
    {LCORE, PLAIN, "load_ratio", "recent_load", "Share of the last second spent moving packets"},
    {LCORE, PLAIN, "busy_seconds_total", "busy_seconds", "Time spent moving packets"},
    {LCORE, PLAIN, "asleep_seconds_total", "asleep_seconds", "Time spent asleep"},
    {LCORE, PLAIN, "late_slots_total", "late_slots", "Slots lost to passes that came too late"},
    {LCORE, PLAIN, "pauses_total", "pauses", "Times that the lcore lost its CPU"},
    {LCORE, NANOSECONDS, "longest_pause_seconds", "longest_pause_ns", "The longest hold-up"},
};

/* Where a scope has its rows in the report, and which of their fields are labels. */
static const struct {
    const char *prefix, *list, *labels[7];
} scopes[SCOPE_COUNT] = {
    [SWITCH] = {"", "", {NULL}},
    [PORT] = {"port_", "ports", {"name"}},
    [PAIR] = {"pair_", "pairs", {"from", "to"}},
    [CLASS] = {"class_", "pairs", {"from", "to"}},
    [LCORE] = {"lcore_", "lcores", {"cpu"}},
    [RESERVATION] = {"reservation_",
                     "reservations",
                     {"from", "to", "class", "group", "name", "match"}},
    [CEILING] = {"ceiling_", "ceilings", {"from", "to", "class"}},
};

static void print_label(FILE *out, const char *before, const char *label, const json_t *value)
{
    if (!value)
        return;
    fprintf(out, "%s%s=\"", before, label);
    if (json_is_integer(value))
        fprintf(out, "%lld", json_integer_value(value));
    for (const char *at = json_string_value(value); at && *at; at++) {
        if (strchr("\\\"\n", *at))
            fputc('\\', out);
        fputc(*at == '\n' ? 'n' : *at, out);
    }
    fputc('"', out);
}

/* Files a row under the text of its labels. Of two alike, only the first can carry anything. */
static void label_row(json_t *rows, const json_t *report, enum scope scope, json_t *row,
                      json_t *class)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return;
    const json_t *name = json_object_get(report, "name");
    if (name)
        print_label(out, "{", "switch", name);
    else
        fputs("{switch=\"\"", out);
    for (const char *const *key = scopes[scope].labels; *key; key++)
        print_label(out, ",", scope == PORT ? "port" : *key, json_object_get(row, *key));
    print_label(out, ",", "class", json_object_get(class, "class"));
    if (!fclose(out) && !json_object_get(rows, text))
        json_object_set(rows, text, class ? class : row);
    free(text);
}

/* A new object: the rows of a scope, by their labels. */
static json_t *labelled_rows(const json_t *report, enum scope scope)
{
    json_t *rows = json_object(), *row, *class;
    size_t index, place;
    if (scope == SWITCH)
        label_row(rows, report, scope, (json_t *)report, NULL);
    json_array_foreach (json_object_get(report, scopes[scope].list), index, row) {
        if (scope != CLASS)
            label_row(rows, report, scope, row, NULL);
        else
            json_array_foreach (json_object_get(row, "classes"), place, class)
                label_row(rows, report, scope, row, class);
    }
    return rows;
}

struct series {
    FILE *out;
    enum shape shape;
    const char *name, *labels;
};

static void print_sample(const struct series *series, const char *label, const char *label_value,
                         const json_t *value)
{
    FILE *out = series->out;
    fputs(series->name, out);
    fputs(series->labels, out);
    if (label)
        fprintf(out, ",%s=\"%s\"", label, label_value);
    if (series->shape == LENGTH)
        fprintf(out, "} %zu\n", json_array_size(value));
    else if (json_number_value(value) == 0)
        fputs(json_is_true(value) ? "} 1\n" : "} 0\n", out);
    else if (series->shape == NANOSECONDS || series->shape == BY_PERCENTILE)
        fprintf(out, "} %.12g\n", json_number_value(value) / 1e9);
    else if (json_is_real(value))
        fprintf(out, "} %.15g\n", json_real_value(value));
    else
        fprintf(out, "} %lld\n", json_integer_value(value));
}

static void print_series(const struct series *series, const json_t *value)
{
    static const char *const percentiles[][2] = {
        {"p50", "50"}, {"p99", "99"}, {"p999", "99.9"}, {"max", "100"}};
    if (series->shape == BY_REASON) {
        /* Zeros too: Prometheus sees no increase in a series that begins above 0. */
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            print_sample(series, "reason", psw_drop_name(reason),
                         json_object_get(value, psw_drop_name(reason)));
    } else if (series->shape == BY_PERCENTILE) {
        for (unsigned i = 0; i < 4; i++)
            print_sample(series, "percentile", percentiles[i][1],
                         json_object_get(value, percentiles[i][0]));
    } else if (series->shape == BY_CAUSE) {
        print_sample(series, "cause", json_string_value(value), json_true());
    } else {
        print_sample(series, NULL, NULL, value);
    }
}

/* A switch of an earlier release has no reset, and so keeps its running counts under plain keys. */
static const json_t *value_of(const json_t *row, const char *key)
{
    const json_t *value = json_object_get(row, key);
    const char *suffix = value ? NULL : strstr(key, "_total");
    return suffix ? json_object_getn(row, key, (size_t)(suffix - key)) : value;
}

static void print_metric(json_t *rows, const struct metric *metric, enum scope scope, FILE *out)
{
    char name[96];
    snprintf(name, sizeof(name), "pathswitch_%s%s", scopes[scope].prefix, metric->name);
    fprintf(out, "# HELP %s %s.\n# TYPE %s %s\n", name, metric->help, name,
            strstr(name, "_total") ? "counter" : "gauge");
    struct series series = {out, metric->shape, name, NULL};
    const json_t *row;
    json_object_foreach (rows, series.labels, row) {
        const json_t *value = value_of(row, metric->key);
        if (value)
            print_series(&series, value);
    }
}

/* A file outlives its writer, so a reader needs to know how old it is. */
static void print_pulse(const char *name, bool up, FILE *out)
{
    static const struct metric pulse[] = {
        {SWITCH, PLAIN, "up", "up", "Whether the switch answered"},
        {SWITCH, PLAIN, "report_time_seconds", "time", "When it was asked, in Unix time"},
    };
    json_t *report = json_pack("{so sb sI}", "name", psw_json_text(name), "up", up, "time",
                               (json_int_t)time(NULL));
    json_t *rows = labelled_rows(report, SWITCH);
    for (size_t i = 0; i < sizeof(pulse) / sizeof(*pulse); i++)
        print_metric(rows, &pulse[i], SWITCH, out);
    json_decref(rows);
    json_decref(report);
}

void psw_prometheus_print_stopped(const char *name, FILE *out)
{
    print_pulse(name, false, out);
}

void psw_prometheus_print(const json_t *report, FILE *out)
{
    print_pulse(psw_traffic_name(report, "name"), true, out);
    for (enum scope scope = 0; scope < SCOPE_COUNT; scope++) {
        json_t *rows = labelled_rows(report, scope);
        for (size_t i = 0; i < sizeof(metrics) / sizeof(*metrics); i++)
            if (metrics[i].scope == (scope == CLASS ? PAIR : scope))
                print_metric(rows, &metrics[i], scope, out);
        json_decref(rows);
    }
}
