/* SPDX-License-Identifier: BSD-3-Clause */
/* The traffic report as tables for people. */
#include "report/traffic/text.h"

#include "report/traffic/traffic.h"

json_int_t psw_traffic_dropped(const json_t *object)
{
    json_int_t sum = 0;
    const char *reason;
    json_t *drops = json_object_get(object, "dropped"), *count;
    json_object_foreach (drops, reason, count)
        sum += json_integer_value(count);
    return sum;
}

struct psw_quantity psw_loss_text(json_int_t dropped, json_int_t offered)
{
    struct psw_quantity quantity = {"0%"};
    if (!dropped || !offered)
        return quantity;
    double percent = 100.0 * (double)dropped / (double)offered;
    if (dropped < offered && percent > 99.9)
        percent = 99.9;
    snprintf(quantity.text, sizeof(quantity.text), percent < 0.001 ? "%.1e%%" : "%.3g%%", percent);
    return quantity;
}

struct psw_quantity psw_spread_text(const json_t *object, const char *spread, const char *figure)
{
    if (!psw_traffic_count(object, "packets_out"))
        return (struct psw_quantity){"-"};
    return psw_time_text((double)psw_traffic_count(json_object_get(object, spread), figure));
}

struct psw_quantity psw_bound_text(const json_t *object)
{
    json_int_t bound = psw_traffic_count(object, "bound_ns");
    return bound ? psw_time_text((double)bound) : (struct psw_quantity){"-"};
}

static struct psw_quantity rate_text(const json_t *object, const char *key)
{
    if (!json_object_get(object, key))
        return (struct psw_quantity){"-"};
    return psw_rate_text((double)psw_traffic_count(object, key));
}

static void print_inputs(const json_t *report, FILE *out)
{
    const json_t *inputs = json_object_get(report, "inputs");
    if (!json_array_size(inputs))
        return;
    if (json_array_size(inputs) == 1)
        fputs("Replayed one capture", out);
    else
        fprintf(out, "Replayed %zu captures", json_array_size(inputs));
    if (psw_traffic_count(report, "loops") > 1)
        fprintf(out, " %lld times", psw_traffic_count(report, "loops"));
    double speed = json_number_value(json_object_get(report, "speed"));
    if (speed != 1)
        fprintf(out, speed < 1000 ? " at speed %.4g" : " at speed %.0f", speed);
    if (psw_traffic_count(report, "input_wait_ns"))
        fprintf(out, "; busy input ports made packets arrive up to %s late",
                psw_time_text((double)psw_traffic_count(report, "input_wait_ns")).text);
    fputc('\n', out);
}

static void print_totals(const json_t *report, FILE *out)
{
    fprintf(out, "%lld packet%s in", psw_traffic_count(report, "packets_in"),
            psw_traffic_count(report, "packets_in") == 1 ? "" : "s");
    if (psw_traffic_count(report, "flooded"))
        fprintf(out, ", %lld flooded copies", psw_traffic_count(report, "flooded"));
    fprintf(out, ", %lld out, %lld dropped", psw_traffic_count(report, "packets_out"),
            psw_traffic_dropped(report));
    if (psw_traffic_count(report, "queued"))
        fprintf(out, ", %lld queued", psw_traffic_count(report, "queued"));
    fprintf(out, ", in %s\n",
            psw_time_text(json_number_value(json_object_get(report, "seconds")) * 1e9).text);

    size_t index;
    json_t *count, *by_hops = json_object_get(report, "deflected_by_hops");
    if (psw_traffic_count(report, "deflected")) {
        fprintf(out, "%lld deflected:", psw_traffic_count(report, "deflected"));
        json_array_foreach (by_hops, index, count)
            fprintf(out, "%s %lld by %zu hop%s", index ? "," : "", json_integer_value(count),
                    index + 1, index ? "s" : "");
        fputc('\n', out);
    }
    const json_t *plan = json_object_get(report, "plan");
    if (!plan)
        return;
    fprintf(out, "Plan: modules %zu, slots %lld, states %lld",
            json_array_size(json_object_get(plan, "tokens")), psw_traffic_count(plan, "frame_size"),
            psw_traffic_count(plan, "states"));
    if (psw_traffic_count(report, "replans"))
        fprintf(out, ", replans %lld", psw_traffic_count(report, "replans"));
    fputc('\n', out);
}

static void print_ports(const json_t *report, FILE *out)
{
    struct psw_table table = {0};
    psw_table_row(&table, "port\trate\tpackets in\tbit/s in\tpackets out\tbit/s out\tdropped");
    size_t index;
    json_t *port;
    json_array_foreach (json_object_get(report, "ports"), index, port)
        psw_table_row(&table, "%s\t%s\t%lld\t%s\t%lld\t%s\t%lld", psw_traffic_name(port, "name"),
                      rate_text(port, "rate_bps").text, psw_traffic_count(port, "packets_in"),
                      rate_text(port, "offered_bps").text, psw_traffic_count(port, "packets_out"),
                      rate_text(port, "throughput_bps").text, psw_traffic_dropped(port));
    fputc('\n', out);
    psw_table_print(&table, out);
}

/* Columns that would be empty are left out, so that the table fits a terminal more often. */
struct pair_table {
    struct psw_table table;
    bool deflected, reserved;
};

static void add_pair_row(struct pair_table *pairs, const char *first, const char *joint,
                         const char *second, const json_t *row)
{
    char deflected[32] = "", reserved[80] = "";
    if (pairs->deflected)
        snprintf(deflected, sizeof(deflected), "\t%lld", psw_traffic_count(row, "deflected"));
    /* The bound of a class says nothing about the rest of its pair. */
    if (pairs->reserved && json_object_get(row, "classes"))
        snprintf(reserved, sizeof(reserved), "\t%s\t-", rate_text(row, "reserved_bps").text);
    else if (pairs->reserved)
        snprintf(reserved, sizeof(reserved), "\t%s\t%s", rate_text(row, "reserved_bps").text,
                 psw_bound_text(row).text);
    json_int_t offered = psw_traffic_count(row, "packets_in");
    psw_table_row(
        &pairs->table, "%s%s%s\t%lld\t%s\t%s\t%s\t%s\t%s\t%s%s%s", first, joint, second, offered,
        psw_loss_text(psw_traffic_count(row, "packets_dropped"), offered).text,
        rate_text(row, "throughput_bps").text, psw_spread_text(row, "delay_ns", "p50").text,
        psw_spread_text(row, "delay_ns", "p99").text, psw_spread_text(row, "delay_ns", "max").text,
        psw_spread_text(row, "jitter_ns", "p99").text, deflected, reserved);
}

static void print_pairs(const json_t *report, FILE *out)
{
    json_t *list = json_object_get(report, "pairs"), *pair, *class;
    size_t index, class_index;
    if (!json_array_size(list))
        return;
    struct pair_table pairs = {.deflected = psw_traffic_count(report, "deflected") > 0};
    json_array_foreach (list, index, pair)
        pairs.reserved |= json_object_get(pair, "reserved_bps") != NULL;
    psw_table_row(&pairs.table, "pair\tpackets\tloss\tbit/s\tdelay p50\tp99\tmax\tjitter p99%s%s",
                  pairs.deflected ? "\tdeflected" : "", pairs.reserved ? "\treserved\tbound" : "");
    json_array_foreach (list, index, pair) {
        add_pair_row(&pairs, psw_traffic_name(pair, "from"), " → ", psw_traffic_name(pair, "to"),
                     pair);
        json_array_foreach (json_object_get(pair, "classes"), class_index, class)
            add_pair_row(&pairs, "", "  ", psw_traffic_name(class, "class"), class);
    }
    fputc('\n', out);
    psw_table_print(&pairs.table, out);
}

static void print_drops(const json_t *report, FILE *out)
{
    json_t *drops = json_object_get(report, "dropped"), *count;
    const char *reason;
    if (!json_object_size(drops))
        return;
    struct psw_table table = {0};
    psw_table_row(&table, "dropped as\tpackets");
    json_object_foreach (drops, reason, count)
        psw_table_row(&table, "%s\t%lld", reason, json_integer_value(count));
    fputc('\n', out);
    psw_table_print(&table, out);
}

static void print_warnings(const json_t *report, FILE *out)
{
    size_t index;
    json_t *warning;
    json_array_foreach (json_object_get(report, "warnings"), index, warning)
        if (json_is_string(warning))
            fprintf(out, "%sWarning: %s\n", index ? "" : "\n", json_string_value(warning));
    if (json_is_true(json_object_get(report, "partial")))
        fputs("\nPartial report: the replay was interrupted.\n", out);
}

void psw_traffic_print(const json_t *report, FILE *out)
{
    print_inputs(report, out);
    print_totals(report, out);
    print_ports(report, out);
    print_pairs(report, out);
    print_drops(report, out);
    psw_traffic_print_comparison(report, out);
    print_warnings(report, out);
}
