/* SPDX-License-Identifier: BSD-3-Clause */
/* The page of `pathswitch bench`. */
#include "report/html/pages.h"

#include <math.h>
#include <string.h>

#define MOST_DELAY_ROWS 48

static bool has(const json_t *result, const char *key, const char *value)
{
    return !strcmp(psw_html_string(result, key), value);
}

static struct psw_label name_of(const json_t *result)
{
    struct psw_label label;
    snprintf(label.text, sizeof(label.text), "%s, %s%s", psw_html_string(result, "pattern"),
             psw_html_string(result, "size"), has(result, "kind", "half") ? ", half load" : "");
    return label;
}

static void write_lead(FILE *out, const json_t *report)
{
    psw_html(out, "<p class=lead>%zu ports %s; %s, kernel %s, %s</p>\n",
             json_array_size(json_object_get(report, "ports")),
             has(report, "subject", "fabric") ? "of the fabric in memory" : "to another switch",
             psw_html_string(report, "machine.cpu"), psw_html_string(report, "machine.kernel"),
             psw_html_string(report, "machine.dpdk"));
    psw_html_warnings(out, report);
}

static void write_tiles(FILE *out, const json_t *result)
{
    char label[400];
    snprintf(label, sizeof(label), "Packets a second%s: %s",
             has(result, "kind", "zero_loss") ? " without loss" : "", name_of(result).text);
    fputs("<dl>", out);
    psw_html_tile(out, label, psw_html_field(result, "packets_per_second", PSW_UNIT_RATE).text, "");
    psw_html_tile(out, "Throughput, bit/s",
                  psw_html_field(result, "throughput_bps", PSW_UNIT_RATE).text, "");
    psw_html_tile(out, "Median delay", psw_html_field(result, "delay_ns.p50", PSW_UNIT_TIME).text,
                  "");
    psw_html_tile(out, "p99 delay", psw_html_field(result, "delay_ns.p99", PSW_UNIT_TIME).text, "");
    psw_html_tile(out, "Reordered", psw_html_field(result, "reordered", PSW_UNIT_COUNT).text, "");
    fputs("</dl>\n", out);
}

static void write_rates(FILE *out, const json_t *results, const char *title, const char *key)
{
    const json_t *result;
    size_t index;
    double most = 0;
    json_array_foreach (results, index, result) {
        most = fmax(most, psw_html_number(result, key));
    }
    psw_html_card(out, 3, title, "A grey bar shows the tester's limit, not the switch's.");
    fputs("<div class=bars>", out);
    json_array_foreach (results, index, result) {
        if (!has(result, "kind", "half"))
            psw_html_bar(out, name_of(result).text, psw_html_number(result, key) / most,
                         psw_html_field(result, key, PSW_UNIT_RATE).text,
                         psw_html_colour(has(result, "limit", "tester") ? 5 : 0, 1).text);
    }
    fputs("</div>", out);
    psw_html_card_end(out);
}

static void write_delays(FILE *out, const json_t *results)
{
    struct psw_delay_row rows[MOST_DELAY_ROWS];
    size_t count = 0, index;
    const json_t *result;
    json_array_foreach (results, index, result) {
        if (count < MOST_DELAY_ROWS && psw_html_number(result, "packets_out") > 0)
            rows[count++] = (struct psw_delay_row){.name = name_of(result), .figures = result};
    }
    if (!count)
        return;
    psw_html_card(out, 6, "Delay", "Over all pairs.");
    psw_html_delay_rows(out, rows, count);
    psw_html_card_end(out);
}

static void write_results(FILE *out, const json_t *results)
{
    static const struct {
        const char *path;
        enum psw_unit unit;
    } cells[] = {
        {"packets_per_second", PSW_UNIT_RATE},
        {"spread.packets_per_second.min", PSW_UNIT_RATE},
        {"spread.packets_per_second.max", PSW_UNIT_RATE},
        {"loss", PSW_UNIT_PERCENT},
        {"reordered", PSW_UNIT_COUNT},
        {"delay_ns.p50", PSW_UNIT_TIME},
        {"delay_ns.p99", PSW_UNIT_TIME},
        {"delay_ns.p999", PSW_UNIT_TIME},
        {"pdv_ns.p999", PSW_UNIT_TIME},
        {"ipdv_ns.p99", PSW_UNIT_TIME},
    };
    const json_t *result;
    size_t index;
    psw_html_card(out, 6, "Results",
                  "Least and most are over the repeats. PDV and IPDV are those of RFC 5481.");
    psw_html_table(out, "Pattern, size|Packets/s|least|most|Loss|Reordered|Median delay|p99|p99.9|"
                        "PDV p99.9|IPDV p99|Limit");
    json_array_foreach (results, index, result) {
        psw_html(out, "<tr><td>%s", name_of(result).text);
        for (size_t i = 0; i < sizeof(cells) / sizeof(*cells); i++)
            psw_html_cell(out, result, cells[i].path, cells[i].unit);
        psw_html(out, "<td>%s\n", psw_html_string(result, "limit"));
    }
    psw_html_table_end(out);
    psw_html_card_end(out);
}

static void draw_search(FILE *out, const json_t *trials)
{
    struct psw_chart chart = {.x = {.title = "offered packets a second", .unit = PSW_UNIT_RATE},
                              .y = {.unit = PSW_UNIT_PERCENT}};
    for (int lossy = 0; lossy < 2; lossy++) {
        psw_chart_series(&chart, lossy ? "lost packets" : "lost none", lossy ? 4 : 0,
                         PSW_MARK_DOTS);
        for (size_t i = 0; i < json_array_size(trials); i++) {
            const json_t *trial = json_array_get(trials, i);
            if (lossy == (psw_html_number(trial, "loss") > 0))
                psw_chart_point(&chart,
                                (struct psw_point){.x = psw_html_number(trial, "offered_pps"),
                                                   .y = psw_html_number(trial, "loss")});
        }
    }
    psw_html_card(out, 3, "The search", "The loss in each trial.");
    psw_chart_draw(out, &chart, 3, 220);
    psw_html_card_end(out);
}

static void write_details(FILE *out, const json_t *report, const json_t *result, bool open)
{
    const json_t *trials = json_object_get(result, "trials");
    psw_html(out, "<details %s><summary>In detail: %s</summary><div class=cards>\n",
             open ? "open" : "", name_of(result).text);
    psw_html_pair_traffic(out, result, json_object_get(report, "ports"));
    psw_html_pair_delays(out, result);
    if (json_array_size(trials))
        draw_search(out, trials);
    psw_html_drops(out, result, json_array_size(trials) ? 3 : 6);
    fputs("</div></details>\n", out);
}

void psw_html_bench(FILE *out, const json_t *report)
{
    const json_t *results = json_object_get(report, "results"), *result;
    write_lead(out, report);
    if (!json_array_size(results))
        return;
    write_tiles(out, json_array_get(results, 0));
    write_rates(out, results, "Packets a second", "packets_per_second");
    write_rates(out, results, "Bits a second on the wire", "throughput_bps");
    write_delays(out, results);
    write_results(out, results);
    /* The first size of each pattern only, since each matrix may have thousands of cells. */
    size_t index;
    json_array_foreach (results, index, result) {
        size_t first = 0;
        while (!has(json_array_get(results, first), "pattern", psw_html_string(result, "pattern")))
            first++;
        if (first == index)
            write_details(out, report, result, index == 0);
    }
    psw_html_frame(out, json_object_get(report, "plan"));
}
