/* SPDX-License-Identifier: BSD-3-Clause */
/* The traffic report as tables for people. */
#include "report/traffic/bonds.h"
#include "report/traffic/text.h"
#include "report/traffic/traffic.h"
#include "report/traffic/worst.h"

#include <math.h>
#include <string.h>

/* With the reservations and a comparison, these keep the longest report within 80 lines. */
#define MOST_PORTS 10
#define MOST_PAIRS 12
#define MOST_CEILINGS 4
#define MOST_JOINS 4
#define MOST_WARNINGS 4

static void print_drops(const json_t *report, FILE *out)
{
    json_t *drops = json_object_get(report, "dropped"), *count;
    const char *reason, *before = "Dropped: ";
    json_object_foreach (drops, reason, count) {
        fprintf(out, "%s%lld as %s", before, json_integer_value(count), reason);
        before = ", ";
    }
    if (json_object_size(drops))
        fputc('\n', out);
}

static double moves(const json_t *port)
{
    return (double)psw_traffic_count(port, "moved");
}

static void print_moves(const json_t *report, FILE *out)
{
    struct psw_worst worst = psw_worst_rows(json_object_get(report, "ports"), 1, moves);
    const json_t *port = json_array_get(worst.rows, 0);
    if (moves(port) > 0)
        fprintf(out, "Addresses that moved to another port: %lld, %lld of them to %s\n",
                psw_traffic_count(report, "moved"), psw_traffic_count(port, "moved"),
                psw_traffic_name(port, "name"));
    json_decref(worst.rows);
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
    if (psw_traffic_count(report, "marked"))
        fprintf(out, ", %lld marked by ECN", psw_traffic_count(report, "marked"));
    fprintf(out, ", in %s\n",
            psw_time_text(json_number_value(json_object_get(report, "seconds")) * 1e9).text);
    print_drops(report, out);
    print_moves(report, out);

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
    fprintf(out, "Plan: modules %lld, slots %lld, states %lld", psw_traffic_count(plan, "modules"),
            psw_traffic_count(plan, "frame_size"), psw_traffic_count(plan, "states"));
    if (psw_traffic_count(report, "replans"))
        fprintf(out, ", replans %lld", psw_traffic_count(report, "replans"));
    fputc('\n', out);
}

/* Drops come first, and then how full the port is. */
static double port_trouble(const json_t *port)
{
    double busiest = fmax((double)psw_traffic_count(port, "offered_bps"),
                          (double)psw_traffic_count(port, "throughput_bps"));
    return (double)psw_traffic_dropped(port) +
           busiest / (2 * (double)psw_traffic_count(port, "rate_bps") + 1);
}

static void print_ports(const json_t *report, bool all, FILE *out)
{
    /* A bond's members have their figures in the table of bonds. */
    json_t *ports = json_array(), *port;
    size_t index;
    json_array_foreach (json_object_get(report, "ports"), index, port)
        if (!json_object_get(port, "bonded"))
            json_array_append(ports, port);
    struct psw_worst worst = psw_worst_rows(ports, all ? 0 : MOST_PORTS, port_trouble);
    json_decref(ports);
    struct psw_table table = {0};
    const bool live = json_object_get(json_array_get(worst.rows, 0), "driver");
    psw_table_row(&table, "port%s\trate\tpackets in\tbit/s in\tpackets out\tbit/s out\tdropped",
                  live ? "\tdriver" : "");
    json_array_foreach (worst.rows, index, port)
        psw_table_row(
            &table, "%s%s%s\t%s\t%lld\t%s\t%lld\t%s\t%lld", psw_traffic_name(port, "name"),
            live ? "\t" : "", psw_traffic_name(port, "driver"),
            psw_field_rate(port, "rate_bps").text, psw_traffic_count(port, "packets_in"),
            psw_field_rate(port, "offered_bps").text, psw_traffic_count(port, "packets_out"),
            psw_field_rate(port, "throughput_bps").text, psw_traffic_dropped(port));
    psw_worst_print(&worst, &table, "ports with fewer drops or less traffic", out);
}

static void print_pairs(const json_t *report, bool all, FILE *out)
{
    struct psw_worst worst =
        psw_worst_rows(json_object_get(report, "pairs"), all ? 0 : MOST_PAIRS, psw_pair_trouble);
    const bool deflected = psw_traffic_count(report, "deflected") > 0;
    const bool marked = psw_traffic_count(report, "marked") > 0;
    struct psw_table table = {0};
    psw_table_row(&table,
                  "pair\tpackets\tloss\toffered\tcarried\tdelay p50\tp99\tmax\tjitter p99%s%s",
                  deflected ? "\tdeflected" : "", marked ? "\tmarked" : "");
    size_t index;
    json_t *pair;
    json_array_foreach (worst.rows, index, pair) {
        json_int_t offered = psw_traffic_count(pair, "packets_in");
        psw_table_row(
            &table, "%s\t%lld\t%s\t%s\t%s\t%s\t%s\t%s\t%s%s%s", psw_traffic_title(pair).text,
            offered, psw_loss_text(psw_traffic_count(pair, "packets_dropped"), offered).text,
            psw_field_rate(pair, "offered_bps").text, psw_field_rate(pair, "throughput_bps").text,
            psw_spread_text(pair, "delay_ns", "p50").text,
            psw_spread_text(pair, "delay_ns", "p99").text,
            psw_spread_text(pair, "delay_ns", "max").text,
            psw_spread_text(pair, "jitter_ns", "p99").text,
            psw_count_cell(deflected, pair, "deflected").text,
            psw_count_cell(marked, pair, "marked").text);
    }
    psw_worst_print(&worst, &table, "pairs with less loss or delay", out);
}

static void print_ceilings(const json_t *report, bool all, FILE *out)
{
    struct psw_worst worst = psw_worst_rows(json_object_get(report, "ceilings"),
                                            all ? 0 : MOST_CEILINGS, psw_ceiling_use);
    struct psw_table table = {0};
    psw_table_row(&table, "ceiling\trate\tcarried\tpackets\ttimes held");
    size_t index;
    json_t *row;
    json_array_foreach (worst.rows, index, row)
        psw_table_row(&table, "%s\t%s\t%s\t%lld\t%lld", psw_traffic_title(row).text,
                      psw_field_rate(row, "rate_bps").text,
                      psw_field_rate(row, "throughput_bps").text,
                      psw_traffic_count(row, "packets_out"), psw_traffic_count(row, "held"));
    psw_worst_print(&worst, &table, "ceilings with more room", out);
}

static double members(const json_t *join)
{
    return (double)json_array_size(json_object_get(join, "ports"));
}

static void print_joins(const json_t *report, bool all, FILE *out)
{
    struct psw_worst worst =
        psw_worst_rows(json_object_get(report, "joins"), all ? 0 : MOST_JOINS, members);
    struct psw_table table = {0};
    psw_table_row(&table, "group\tjoined by");
    size_t index, place;
    json_t *join, *port;
    json_array_foreach (worst.rows, index, join) {
        char names[PSW_MAX_PORTS * (PSW_NAME_SIZE + 2)] = "", vlan[32] = "";
        json_array_foreach (json_object_get(join, "ports"), place, port)
            snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s%s",
                     place ? ", " : "", json_is_string(port) ? json_string_value(port) : "");
        if (psw_traffic_count(join, "vlan"))
            snprintf(vlan, sizeof(vlan), " in VLAN %lld", psw_traffic_count(join, "vlan"));
        psw_table_row(&table, "%s%s\t%s", psw_traffic_name(join, "group"), vlan, names);
    }
    psw_worst_print(&worst, &table, "groups with no more members", out);
}

void psw_traffic_print_warnings(const json_t *warnings, const char *prefix, bool all, FILE *out)
{
    size_t count = json_array_size(warnings);
    size_t shown = all || count <= MOST_WARNINGS + 1 ? count : MOST_WARNINGS;
    for (size_t i = 0; i < shown; i++)
        if (json_is_string(json_array_get(warnings, i)))
            fprintf(out, "%s%s\n", prefix, json_string_value(json_array_get(warnings, i)));
    if (shown < count)
        fprintf(out, "%sand %zu more; --all shows them\n", prefix, count - shown);
}

void psw_traffic_print(const json_t *report, bool all, FILE *out)
{
    psw_traffic_print_promises(report, all, out);
    fputc('\n', out);
    print_inputs(report, out);
    print_totals(report, out);
    print_ports(report, all, out);
    psw_bonds_print(report, out);
    print_pairs(report, all, out);
    print_ceilings(report, all, out);
    print_joins(report, all, out);
    psw_traffic_print_lcores(report, out);
    psw_traffic_print_comparison(report, all, out);
    const json_t *warnings = json_object_get(report, "warnings");
    if (json_array_size(warnings))
        fputc('\n', out);
    psw_traffic_print_warnings(warnings, "Warning: ", all, out);
    if (json_is_true(json_object_get(report, "partial")))
        fputs("\nPartial report: the replay was interrupted.\n", out);
}
