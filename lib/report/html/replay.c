/* SPDX-License-Identifier: BSD-3-Clause */
/* The page of `pathswitch replay`. */
#include "report/html/pages.h"

#include "report/traffic/text.h"
#include "report/traffic/worst.h"

#include <math.h>
#include <string.h>

#define MOST_INPUTS 8
#define MOST_TABLE_ROWS 256

static const char *mood_of(const json_t *report)
{
    if (psw_traffic_broken(report) || json_array_size(json_object_get(report, "loop")) ||
        psw_traffic_verdicts(report, PSW_STATE_VOID))
        return "bad";
    return psw_traffic_verdicts(report, PSW_STATE_KEPT) &&
                   !psw_traffic_verdicts(report, PSW_STATE_DOUBTFUL)
               ? "good"
               : "";
}

static void write_lead(FILE *out, const json_t *report)
{
    const json_t *inputs = json_object_get(report, "inputs");
    psw_html(out, "<p class=\"answer %s\">%s</p>\n", mood_of(report),
             psw_traffic_answer(report).text);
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

static void write_tiles(FILE *out, const json_t *report)
{
    fputs("<dl>", out);
    if (json_object_get(report, "kept")) {
        char text[48];
        snprintf(text, sizeof(text), "%zu of %zu", psw_traffic_verdicts(report, PSW_STATE_KEPT),
                 psw_traffic_verdicts(report, PSW_STATE_COUNT));
        psw_html_tile(out, "Reservations kept", text, mood_of(report));
    }
    if (*psw_core_time_text(report).text)
        psw_html_tile(out, "Core time", psw_core_time_text(report).text, "");
    psw_html_tile(out, "Throughput, bit/s",
                  psw_html_field(report, "throughput_bps", PSW_UNIT_RATE).text, "");
    psw_html_tile(out, "Packets in", psw_html_field(report, "packets_in", PSW_UNIT_COUNT).text, "");
    psw_html_tile(out, "Packets out", psw_html_field(report, "packets_out", PSW_UNIT_COUNT).text,
                  "");
    psw_html_tile(out, "Dropped",
                  psw_html_format((double)psw_traffic_dropped(report), PSW_UNIT_COUNT).text, "");
    psw_html_tile(out, "Deflected", psw_html_field(report, "deflected", PSW_UNIT_COUNT).text, "");
    if (psw_traffic_count(report, "marked"))
        psw_html_tile(out, "Marked by ECN", psw_html_field(report, "marked", PSW_UNIT_COUNT).text,
                      "");
    if (psw_traffic_count(report, "moved"))
        psw_html_tile(out, "Addresses that moved",
                      psw_html_field(report, "moved", PSW_UNIT_COUNT).text, "");
    fputs("</dl>\n", out);
}

static void write_delay_cells(FILE *out, const json_t *figures)
{
    static const char *const paths[] = {"delay_ns.p50", "delay_ns.p99", "delay_ns.max",
                                        "jitter_ns.p99"};
    for (unsigned i = 0; i < 4; i++)
        psw_html_cell(out, figures, paths[i], PSW_UNIT_TIME);
}

struct column {
    const char *path;
    enum psw_unit unit;
};

/* Begins a card with a table of the worst of `rows`. The caller releases those. */
static json_t *begin_table(FILE *out, const char *title, const char *caption, const json_t *rows,
                           psw_rank *rank, const char *headings)
{
    struct psw_worst worst = psw_worst_rows(rows, MOST_TABLE_ROWS, rank);
    char cut[128];
    snprintf(cut, sizeof(cut), "The worst %d of %zu; --json has all.", MOST_TABLE_ROWS,
             json_array_size(rows));
    psw_html_card(out, 6, title, worst.left_out ? cut : caption);
    psw_html_table(out, headings);
    return worst.rows;
}

/* `columns` end with an empty one. Releases the rows, and leaves the card open. */
static void write_rows(FILE *out, json_t *rows, const struct column *columns)
{
    const json_t *row;
    size_t index;
    json_array_foreach (rows, index, row) {
        psw_html(out, "<tr><td>%s", psw_traffic_title(row).text);
        for (const struct column *column = columns; column->path; column++) {
            const bool untimed =
                strchr(column->path, '.') && !psw_traffic_count(row, "packets_out");
            psw_html_cell(out, untimed ? NULL : row, column->path, column->unit);
        }
        fputc('\n', out);
    }
    psw_html_table_end(out);
    json_decref(rows);
}

static void write_ceilings(FILE *out, const json_t *ceilings)
{
    static const struct column columns[] = {{"rate_bps", PSW_UNIT_RATE},
                                            {"throughput_bps", PSW_UNIT_RATE},
                                            {"packets_out", PSW_UNIT_COUNT},
                                            {"held", PSW_UNIT_COUNT},
                                            {0}};
    if (!json_array_size(ceilings))
        return;
    write_rows(out,
               begin_table(out, "Ceilings", "", ceilings, psw_ceiling_use,
                           "Ceiling|Rate|Carried|Packets out|Times held"),
               columns);
    psw_html_card_end(out);
}

static void write_pairs(FILE *out, const json_t *pairs)
{
    static const struct column columns[] = {{"reserved_bps", PSW_UNIT_RATE},
                                            {"offered_bps", PSW_UNIT_RATE},
                                            {"throughput_bps", PSW_UNIT_RATE},
                                            {"packets_out", PSW_UNIT_COUNT},
                                            {"loss", PSW_UNIT_PERCENT},
                                            {"marked", PSW_UNIT_COUNT},
                                            {"delay_ns.p50", PSW_UNIT_TIME},
                                            {"delay_ns.p99", PSW_UNIT_TIME},
                                            {"delay_ns.max", PSW_UNIT_TIME},
                                            {"jitter_ns.p99", PSW_UNIT_TIME},
                                            {0}};
    write_rows(out,
               begin_table(out, "Pairs", "", pairs, psw_pair_trouble,
                           "Pair|Reserved|Offered|Carried|Packets out|Loss|Marked|Median delay|p99|"
                           "Worst|p99 jitter"),
               columns);
    psw_html_card_end(out);
}

static void write_comparison(FILE *out, const json_t *variants)
{
    const json_t *variant;
    size_t index;
    const struct psw_bargain bargain = psw_comparison_bargain(variants);
    psw_html_card(out, 6, "The same traffic under other settings", "");
    if (*bargain.gain)
        psw_html(out, "<p>%s %s</p>", bargain.gain, bargain.price);
    psw_html_table(out, "Setting|Loss|Deflected|Median delay|p99|Worst|p99 jitter|Core time|"
                        "Worst reserved loss|Worst reserved delay|Deadlines met");
    json_array_foreach (variants, index, variant) {
        if (psw_comparison_leader(variants, variant) != variant ||
            json_object_get(variant, "refused"))
            continue;
        const json_t *reserved = json_object_get(variant, "reserved");
        const struct psw_quantity deadlines = psw_deadlines_text(variant);
        const struct psw_quantity load = psw_core_time_text(variant);
        double loss = NAN, delay = NAN;
        bool ring = false;
        for (size_t i = 0; i < json_array_size(reserved); i++) {
            ring |= psw_traffic_count(json_array_get(reserved, i), "ring_lost") > 0;
            loss = fmax(loss, psw_html_number(json_array_get(reserved, i), "loss"));
            delay = fmax(delay, psw_html_number(json_array_get(reserved, i), "delay_ns.max"));
        }
        psw_html(out, "<tr><td>%s", psw_html_string(variant, "name"));
        psw_html_cell(out, variant, "loss", PSW_UNIT_PERCENT);
        psw_html_cell(out, variant, "deflected", PSW_UNIT_COUNT);
        write_delay_cells(out, variant);
        psw_html(out, "<td>%s<td>%s%s<td>%s<td>%s\n", *load.text ? load.text : "–",
                 psw_html_format(loss, PSW_UNIT_PERCENT).text, ring ? " + ring losses" : "",
                 psw_html_format(delay, PSW_UNIT_TIME).text,
                 *deadlines.text ? deadlines.text : "–");
    }
    psw_html_table_end(out);
    json_array_foreach (variants, index, variant) {
        const struct psw_title others = psw_comparison_followers(variants, variant);
        if (psw_comparison_leader(variants, variant) != variant)
            continue;
        if (json_object_get(variant, "refused"))
            psw_html(out, "<p class=legend>No plan for %s%s%s: %s</p>",
                     psw_html_string(variant, "name"), *others.text ? ", " : "", others.text,
                     psw_html_string(variant, "refused"));
        else if (*others.text)
            psw_html(out, "<p class=legend>The same as %s: %s.</p>",
                     psw_html_string(variant, "name"), others.text);
    }
    psw_html_card_end(out);
}

void psw_html_replay(FILE *out, const json_t *report)
{
    const json_t *pairs = json_object_get(report, "pairs"), *plan = json_object_get(report, "plan");
    const json_t *ports = json_object_get(report, "ports");
    unsigned matrix = psw_html_matrix_columns(ports);
    write_lead(out, report);
    write_tiles(out, report);
    psw_html_reservation_delays(out, report);
    psw_html_reservations(out, report);
    psw_html_events(out, report);
    if (json_object_get(report, "compare"))
        write_comparison(out, json_object_get(report, "compare"));
    psw_html_pair_traffic(out, report, ports);
    psw_html_pair_delays(out, report);
    write_ceilings(out, json_object_get(report, "ceilings"));
    psw_html_lcores(out, report);
    psw_html_bonds(out, report);
    psw_html_frame(out, plan);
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
