/* SPDX-License-Identifier: BSD-3-Clause */
/* The cards that show what crossed the switch: matrices of pairs, throughput and drops. */
#include "report/html/pages.h"

#include "report/traffic/text.h"

#include <math.h>
#include <pathswitch/config.h>
#include <string.h>

#define MOST_LINES 8
#define MOST_CANDIDATES PSW_MAX_PORTS
#define MOST_POINTS 100

static size_t port_index(const json_t *ports, size_t count, const char *name)
{
    size_t index = 0;
    while (index < count &&
           strcmp(psw_html_string(json_array_get(ports, index), "name"), name) != 0)
        index++;
    return index;
}

void psw_html_pair_matrix(FILE *out, const char *title, const json_t *ports, const json_t *pairs,
                          const char *path, enum psw_unit unit, unsigned columns)
{
    const json_t *pair;
    size_t count = json_array_size(ports), index;
    double values[PSW_MAX_PORTS * PSW_MAX_PORTS] = {0};
    if (count > PSW_MAX_PORTS)
        return;
    for (size_t i = 0; i < count * count; i++)
        values[i] = NAN;
    json_array_foreach (pairs, index, pair) {
        size_t from = port_index(ports, count, psw_html_string(pair, "from"));
        size_t to = port_index(ports, count, psw_html_string(pair, "to"));
        if (from < count && to < count)
            values[from * count + to] =
                fmax(values[from * count + to], 0) + psw_html_number(pair, path);
    }
    psw_html_card(out, columns, title, "From the port of a row to that of a column.");
    psw_heat_map_draw(out, &(struct psw_heat_map){count, values, ports, unit}, columns);
    psw_html_card_end(out);
}

/* Plots the mean of each few intervals, since one interval may hold a packet or two. */
static void plot_intervals(struct psw_chart *chart, const json_t *values, double interval,
                           double scale)
{
    size_t count = json_array_size(values), stretch = (count + MOST_POINTS - 1) / MOST_POINTS;
    psw_axis_include(&chart->x, 0);
    psw_axis_include(&chart->x, (double)count * interval);
    double emptying = floor(chart->after_input / interval);
    for (size_t next = 0; next < count;) {
        size_t first = next;
        double sum = 0;
        /* No mean reaches across the end of the inputs, where it would show a dip that never was.
         */
        do
            sum += json_number_value(json_array_get(values, next++));
        while (next < first + stretch && next < count && (double)next != emptying);
        double taken = (double)(next - first);
        psw_chart_point(chart, (struct psw_point){.x = ((double)first + taken / 2) * interval,
                                                  .y = sum / taken * scale});
    }
}

static double reserved_rate(const json_t *line, const json_t *pairs)
{
    const json_t *pair;
    size_t index;
    json_array_foreach (pairs, index, pair) {
        if (json_equal(json_object_get(pair, "from"), json_object_get(line, "from")) &&
            json_equal(json_object_get(pair, "to"), json_object_get(line, "to")))
            return psw_html_number(pair, "reserved_bps");
    }
    return NAN;
}

static double volume(const json_t *line)
{
    const json_t *values = json_object_get(line, "throughput_bps");
    double sum = 0;
    for (size_t i = 0; i < json_array_size(values); i++)
        sum += json_number_value(json_array_get(values, i));
    return sum;
}

/* Adds the busiest lines that have a reservation, or that have none, until there are `most`. */
static void plot_busiest(struct psw_chart *chart, const json_t *timeline, const json_t *lines,
                         const json_t *pairs, bool reserved, unsigned most)
{
    double volumes[MOST_CANDIDATES] = {0};
    for (size_t i = 0; i < json_array_size(lines) && i < MOST_CANDIDATES; i++)
        if (reserved == (reserved_rate(json_array_get(lines, i), pairs) > 0))
            volumes[i] = volume(json_array_get(lines, i));
    while (chart->series_count < most) {
        size_t best = 0;
        for (size_t i = 0; i < MOST_CANDIDATES; i++)
            best = volumes[i] > volumes[best] ? i : best;
        if (volumes[best] <= 0)
            return;
        volumes[best] = 0;
        const json_t *line = json_array_get(lines, best);
        char label[400];
        snprintf(label, sizeof(label), "%s%s%s",
                 json_object_get(line, "name") ? psw_html_string(line, "name")
                                               : psw_traffic_title(line).text,
                 reserved ? ", reserved " : "",
                 reserved ? psw_rate_text(reserved_rate(line, pairs)).text : "");
        psw_chart_series(chart, label, reserved ? 0 : 2, PSW_MARK_AREA);
        plot_intervals(chart, json_object_get(line, "throughput_bps"),
                       psw_html_number(timeline, "interval_ns"), 1);
    }
}

static void draw_throughput(FILE *out, const json_t *timeline, const json_t *pairs, const char *key,
                            unsigned columns, double height)
{
    const json_t *lines = json_object_get(timeline, key);
    struct psw_chart chart = {.x = {.unit = PSW_UNIT_TIME},
                              .y = {.unit = PSW_UNIT_RATE},
                              .after_input = psw_html_number(timeline, "input_ns")};
    plot_busiest(&chart, timeline, lines, pairs, true,
                 json_array_size(lines) > MOST_LINES ? MOST_LINES / 2 : MOST_LINES);
    plot_busiest(&chart, timeline, lines, pairs, false, MOST_LINES);
    psw_chart_draw_strips(out, &chart, columns, height);
}

void psw_html_pair_traffic(FILE *out, const json_t *report, const json_t *ports)
{
    const json_t *pairs = json_object_get(report, "pairs"),
                 *timeline = json_object_get(report, "timeline");
    unsigned matrix = psw_html_matrix_columns(ports);
    if (timeline) {
        psw_html_card(out, 6 - matrix, "Throughput of each pair",
                      json_array_size(pairs) > MOST_LINES
                          ? "Bits a second on the wire, for the reserved and the busiest pairs."
                          : "Bits a second on the wire.");
        draw_throughput(out, timeline, pairs, "pairs", 6 - matrix, matrix == 2 ? 336 : 480);
        psw_html_card_end(out);
    }
    psw_html_pair_matrix(out, "Offered traffic, bit/s", ports, pairs, "offered_bps", PSW_UNIT_RATE,
                         matrix);
}

void psw_html_port_throughput(FILE *out, const json_t *report, unsigned columns)
{
    const json_t *timeline = json_object_get(report, "timeline");
    if (!timeline)
        return;
    psw_html_card(out, columns, "Throughput of each output port",
                  json_array_size(json_object_get(timeline, "ports")) > MOST_LINES
                      ? "Bits a second on the wire, for the busiest ports."
                      : "Bits a second on the wire.");
    draw_throughput(out, timeline, NULL, "ports", columns, 240);
    psw_html_card_end(out);
}

void psw_html_warnings(FILE *out, const json_t *report)
{
    const json_t *warning;
    size_t index;
    if (json_is_true(json_object_get(report, "partial")))
        fputs("<p class=warning>This report is partial: the run was stopped early.</p>\n", out);
    json_array_foreach (json_object_get(report, "warnings"), index, warning) {
        psw_html(out, "<p class=warning>%s</p>\n", psw_html_string(warning, ""));
    }
}

void psw_html_drops(FILE *out, const json_t *report, unsigned columns)
{
    json_t *dropped = json_object_get(report, "dropped"), *count;
    const json_t *over_time = psw_html_find(report, "timeline.dropped");
    const char *reason;
    double total = 0;
    json_object_foreach (dropped, reason, count) {
        total += json_number_value(count);
    }
    psw_html_card(out, columns, "Drops",
                  total <= 0  ? "No packet was dropped."
                  : over_time ? "Packets a second, and the total for each reason."
                              : "Packets, for each reason.");
    if (total > 0 && over_time) {
        double interval = psw_html_number(report, "timeline.interval_ns");
        struct psw_chart chart = {.x = {.unit = PSW_UNIT_TIME}, .y = {.unit = PSW_UNIT_RATE}};
        psw_chart_series(&chart, "", 4, PSW_MARK_AREA);
        plot_intervals(&chart, over_time, interval, 1e9 / interval);
        psw_chart_draw(out, &chart, columns, 190);
    }
    fputs("<div class=bars>", out);
    json_object_foreach (dropped, reason, count) {
        if (json_number_value(count) > 0)
            psw_html_bar(out, reason, json_number_value(count) / total,
                         psw_html_field(count, "", PSW_UNIT_COUNT).text,
                         psw_html_colour(4, 1).text);
    }
    fputs("</div>", out);
    psw_html_card_end(out);
}
