/* SPDX-License-Identifier: BSD-3-Clause */
/* The page of `pathswitch replay`. */
#include "report/html/pages.h"

#include <math.h>

#define MOST_INPUTS 8
#define MOST_TABLE_ROWS 256

static void write_lead(FILE *out, const json_t *report)
{
    const json_t *inputs = json_object_get(report, "inputs");
    psw_html(out, "<p class=lead>%zu ports, %s of traffic",
             json_array_size(json_object_get(report, "ports")),
             psw_html_format(1e9 * psw_html_number(report, "seconds"), PSW_UNIT_TIME).text);
    for (size_t i = 0; i < json_array_size(inputs) && i < MOST_INPUTS; i++)
        psw_html(out, "%s%s", i ? ", " : " from ",
                 psw_html_string(json_array_get(inputs, i), "path"));
    if (json_array_size(inputs) > MOST_INPUTS)
        psw_html(out, " and %zu more", json_array_size(inputs) - MOST_INPUTS);
    fputs("</p>\n", out);
    psw_html_warnings(out, report);
}

struct promises {
    unsigned made, kept;
};

static void count_promise(struct promises *promises, const json_t *figures)
{
    promises->made += !isnan(psw_html_bound(figures));
    promises->kept += psw_html_number(figures, "delay_ns.max") <= psw_html_bound(figures) &&
                      psw_html_number(figures, "packets_dropped") == 0;
}

static void write_tiles(FILE *out, const json_t *report)
{
    struct promises promises = {0};
    const json_t *pair;
    size_t index;
    json_array_foreach (json_object_get(report, "pairs"), index, pair) {
        const json_t *classes = json_object_get(pair, "classes");
        count_promise(&promises, pair);
        for (size_t i = 0; i < json_array_size(classes); i++)
            count_promise(&promises, json_array_get(classes, i));
    }
    double dropped = 0;
    const char *reason;
    json_t *count;
    json_object_foreach (json_object_get(report, "dropped"), reason, count) {
        dropped += json_number_value(count);
    }
    fputs("<dl>", out);
    if (promises.made) {
        char text[32];
        snprintf(text, sizeof(text), "%u of %u", promises.kept, promises.made);
        psw_html_tile(out, "Reservations lossless and within bound", text,
                      promises.kept == promises.made ? "good" : "bad");
    }
    psw_html_tile(out, "Throughput, bit/s",
                  psw_html_field(report, "throughput_bps", PSW_UNIT_RATE).text, "");
    psw_html_tile(out, "Packets in", psw_html_field(report, "packets_in", PSW_UNIT_COUNT).text, "");
    psw_html_tile(out, "Packets out", psw_html_field(report, "packets_out", PSW_UNIT_COUNT).text,
                  "");
    psw_html_tile(out, "Dropped", psw_html_format(dropped, PSW_UNIT_COUNT).text, "");
    psw_html_tile(out, "Deflected", psw_html_field(report, "deflected", PSW_UNIT_COUNT).text, "");
    fputs("</dl>\n", out);
}

static void write_delay_cells(FILE *out, const json_t *figures)
{
    static const char *const paths[] = {"delay_ns.p50", "delay_ns.p99", "delay_ns.max",
                                        "jitter_ns.p99"};
    for (unsigned i = 0; i < 4; i++)
        psw_html_cell(out, figures, paths[i], PSW_UNIT_TIME);
}

static void write_pair_row(FILE *out, const json_t *pair, const json_t *figures)
{
    psw_html(out, "<tr><td>%s", psw_html_pair_name(pair, figures).text);
    psw_html_cell(out, figures, "reserved_bps", PSW_UNIT_RATE);
    psw_html_cell(out, figures, "offered_bps", PSW_UNIT_RATE);
    psw_html_cell(out, figures, "throughput_bps", PSW_UNIT_RATE);
    psw_html_cell(out, figures, "packets_out", PSW_UNIT_COUNT);
    psw_html_cell(out, figures, "loss", PSW_UNIT_PERCENT);
    write_delay_cells(out, figures);
    psw_html(out, "<td>%s\n", psw_html_format(psw_html_bound(figures), PSW_UNIT_TIME).text);
}

static void write_pairs(FILE *out, const json_t *pairs)
{
    char caption[128] = "";
    if (json_array_size(pairs) > MOST_TABLE_ROWS)
        snprintf(caption, sizeof(caption),
                 "%d of %zu, those with a reservation first; --json has all.", MOST_TABLE_ROWS,
                 json_array_size(pairs));
    psw_html_card(out, 6, "Pairs", caption);
    psw_html_table(out, "Pair|Reserved|Offered|Carried|Packets out|Loss|Median delay|p99|Worst|"
                        "p99 jitter|Bound");
    const json_t *pair;
    size_t index, rows = 0;
    for (int reserved = 1; reserved >= 0; reserved--)
        json_array_foreach (pairs, index, pair) {
            if (reserved != (psw_html_number(pair, "reserved_bps") > 0) || ++rows > MOST_TABLE_ROWS)
                continue;
            const json_t *classes = json_object_get(pair, "classes");
            write_pair_row(out, pair, pair);
            for (size_t i = 0; i < json_array_size(classes); i++)
                write_pair_row(out, pair, json_array_get(classes, i));
        }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

static void write_comparison(FILE *out, const json_t *variants)
{
    const json_t *variant;
    size_t index;
    psw_html_card(out, 6, "The same traffic under other settings", "");
    psw_html_table(out, "Setting|Loss|Deflected|Median delay|p99|Worst|p99 jitter|"
                        "Worst reserved loss|Worst reserved delay");
    json_array_foreach (variants, index, variant) {
        const json_t *reserved = json_object_get(variant, "reserved");
        double loss = NAN, delay = NAN;
        for (size_t i = 0; i < json_array_size(reserved); i++) {
            loss = fmax(loss, psw_html_number(json_array_get(reserved, i), "loss"));
            delay = fmax(delay, psw_html_number(json_array_get(reserved, i), "delay_ns.max"));
        }
        psw_html(out, "<tr><td>%s", psw_html_string(variant, "name"));
        psw_html_cell(out, variant, "loss", PSW_UNIT_PERCENT);
        psw_html_cell(out, variant, "deflected", PSW_UNIT_COUNT);
        write_delay_cells(out, variant);
        psw_html(out, "<td>%s<td>%s\n", psw_html_format(loss, PSW_UNIT_PERCENT).text,
                 psw_html_format(delay, PSW_UNIT_TIME).text);
    }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

void psw_html_replay(FILE *out, const json_t *report)
{
    const json_t *pairs = json_object_get(report, "pairs"), *plan = json_object_get(report, "plan");
    const json_t *ports = json_object_get(report, "ports");
    unsigned matrix = psw_html_matrix_columns(ports);
    write_lead(out, report);
    write_tiles(out, report);
    psw_html_pair_traffic(out, report, ports);
    psw_html_pair_delays(out, report);
    psw_html_frame(out, plan);
    if (json_object_get(report, "compare"))
        write_comparison(out, json_object_get(report, "compare"));
    bool lossy = json_object_size(json_object_get(report, "dropped"));
    psw_html_port_throughput(out, report, lossy ? 3 : 4);
    psw_html_drops(out, report, lossy ? 3 : 2);
    if (lossy)
        psw_html_pair_matrix(out, "Loss", ports, pairs, "loss", PSW_UNIT_PERCENT, matrix);
    psw_html_pair_matrix(out, "99th percentile of delay", ports, pairs, "delay_ns.p99",
                         PSW_UNIT_TIME, matrix);
    psw_html_plan_matrix(out, plan, "tokens", matrix);
    psw_html_lag(out, plan, 6 - (2 + lossy) * matrix % 6);
    write_pairs(out, pairs);
}
