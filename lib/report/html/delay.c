/* SPDX-License-Identifier: BSD-3-Clause */
/* Delay distributions, one above the other on one logarithmic axis, each against its bound. */
#include "report/html/pages.h"

#include <math.h>
#include <string.h>

#define MOST_ROWS 24
#define MOST_RESERVED_ROWS 16
#define BINS 160
#define ROW_HEIGHT 34
#define HILL_HEIGHT 25
#define RIGHT_MARGIN 190

double psw_html_bound(const json_t *figures)
{
    double classes = 0;
    const json_t *member;
    size_t index;
    json_array_foreach (json_object_get(figures, "classes"), index, member) {
        classes += psw_html_number(member, "reserved_bps");
    }
    return classes >= psw_html_number(figures, "reserved_bps")
               ? NAN
               : psw_html_number(figures, "bound_ns");
}

static double fill_bins(const json_t *histogram, const struct psw_axis *axis, double *bins)
{
    double tallest = 0;
    for (size_t i = 0; i < json_array_size(histogram); i++) {
        const json_t *bucket = json_array_get(histogram, i);
        double at = psw_axis_place(axis, json_number_value(json_array_get(bucket, 0)));
        int bin = (int)fmin((at - axis->start) / (axis->end - axis->start) * BINS, BINS - 1);
        bins[bin] += json_number_value(json_array_get(bucket, 1));
        tallest = fmax(tallest, bins[bin]);
    }
    return tallest;
}

/* Heights go by the square root, so that the tail, which matters most, can still be seen. */
static void draw_histogram(FILE *out, const json_t *figures, const struct psw_axis *axis)
{
    double bins[BINS] = {0}, width = (axis->end - axis->start) / BINS;
    double tallest = fill_bins(json_object_get(figures, "delay_histogram"), axis, bins);
    fputs("<path opacity=\".6\" d=\"", out);
    for (int bin = 0; bin < BINS; bin++)
        if (bins[bin] > 0)
            psw_html(out, "M%.1f 0v-%.1fh%.1fV0", axis->start + bin * width,
                     1 + (HILL_HEIGHT - 1) * sqrt(bins[bin] / tallest), width - 0.6);
    fputs("\"/>", out);
}

static void draw_marks(FILE *out, const json_t *figures, const struct psw_axis *axis)
{
    static const char *const paths[] = {"delay_ns.p50", "delay_ns.p99"};
    double most = psw_axis_place(axis, psw_html_number(figures, "delay_ns.max"));
    psw_html(out, "<path class=line d=\"M%.1f 0H%.1fm0 -5v10\"/>",
             psw_axis_place(axis, psw_html_number(figures, "delay_ns.min")), most);
    for (unsigned i = 0; i < 2; i++)
        psw_html(out,
                 "<circle cx=\"%.1f\" r=\"3.2\" stroke=\"currentColor\" stroke-width=\"1.5\" "
                 "style=\"fill:%s\"><title>%s %s</title></circle>",
                 psw_axis_place(axis, psw_html_number(figures, paths[i])),
                 i ? "var(--card)" : "currentColor", i ? "p99" : "median",
                 psw_html_field(figures, paths[i], PSW_UNIT_TIME).text);
}

static void draw_row(FILE *out, const struct psw_delay_row *row, const struct psw_axis *axis,
                     bool muted)
{
    double bound = psw_html_bound(row->figures);
    double most = psw_html_number(row->figures, "delay_ns.max");
    psw_html(out, "<text class=\"ink name\" y=\"-4\">%s<title>%s</title></text>",
             psw_html_shorten(row->name.text, 32).text, row->name.text);
    psw_html(out, "<g class=series style=\"color:%s\">", psw_html_colour(muted ? 5 : 0, 1).text);
    draw_histogram(out, row->figures, axis);
    draw_marks(out, row->figures, axis);
    fputs("</g>", out);
    const char *mood = isnan(bound) ? "ink" : most <= bound ? "good" : "bad";
    psw_html(out, "<text class=\"%s\" x=\"%.0f\" y=\"-4\">worst %s", mood, axis->end + 14,
             psw_html_format(most, PSW_UNIT_TIME).text);
    if (!isnan(bound))
        psw_html(out, " %s bound %s", most <= bound ? "≤" : ">",
                 psw_html_format(bound, PSW_UNIT_TIME).text);
    fputs("</text>", out);
    if (!isnan(bound))
        psw_html(out, "<path class=\"line bold bad\" d=\"M%.1f 3v-%d\"/>",
                 psw_axis_place(axis, bound), HILL_HEIGHT + 2);
}

void psw_html_delay_rows(FILE *out, const struct psw_delay_row *rows, size_t count)
{
    struct psw_axis axis = {.unit = PSW_UNIT_TIME, .logarithmic = true};
    double width = psw_html_width(6), height = (double)count * ROW_HEIGHT + 6, names = 0;
    bool bounded = false;
    for (size_t i = 0; i < count; i++) {
        static const char *const paths[] = {"delay_ns.min", "delay_ns.p50", "delay_ns.max",
                                            "bound_ns"};
        for (unsigned path = 0; path < 4; path++)
            psw_axis_include(&axis, psw_html_number(rows[i].figures, paths[path]));
        bounded |= !isnan(psw_html_bound(rows[i].figures));
        names = fmax(names, fmin((double)strlen(rows[i].name.text), 32));
    }
    psw_axis_settle(&axis, 7.5 * names + 14, width - RIGHT_MARGIN);
    psw_html(out, "<svg class=delays viewBox=\"0 0 %.0f %.0f\">", width, height + 20);
    psw_axis_draw(out, &axis, false, height, 0);
    for (size_t i = 0; i < count; i++) {
        psw_html(out, "<g transform=\"translate(0 %zu)\">", (i + 1) * ROW_HEIGHT - 4);
        draw_row(out, &rows[i], &axis, bounded && isnan(psw_html_bound(rows[i].figures)));
        fputs("</g>", out);
    }
    fputs("</svg><p class=legend>", out);
    psw_html_key(out, "inherit", "dot", "median");
    psw_html_key(out, "inherit", "ring", "99th percentile");
    psw_html_key(out, "inherit", "tick", "worst");
    if (bounded)
        psw_html_key(out, "var(--bad)", "tick", "bound, for traffic within its reservation");
    fputs("</p>", out);
}

/* The rows that rank highest, out of `offered`. */
struct selection {
    struct psw_delay_row rows[MOST_ROWS + 1];
    double ranks[MOST_ROWS + 1];
    size_t count, offered;
};

static void offer(struct selection *selection, const json_t *pair, const json_t *figures,
                  double rank)
{
    size_t place = selection->count;
    for (; place && rank > selection->ranks[place - 1]; place--) {
        selection->rows[place] = selection->rows[place - 1];
        selection->ranks[place] = selection->ranks[place - 1];
    }
    selection->rows[place] = (struct psw_delay_row){psw_html_pair_name(pair, figures), figures};
    selection->ranks[place] = rank;
    selection->count += selection->count < MOST_ROWS;
    selection->offered++;
}

static void offer_figures(struct selection *reserved, struct selection *others, const json_t *pair,
                          const json_t *figures)
{
    double bound = psw_html_bound(figures);
    double most = psw_html_number(figures, "delay_ns.max");
    if (!(psw_html_number(figures, "packets_out") > 0) || isnan(most))
        return;
    if (isnan(bound))
        offer(others, pair, figures, most);
    else
        offer(reserved, pair, figures, most / bound);
}

void psw_html_pair_delays(FILE *out, const json_t *report)
{
    struct selection reserved = {0}, others = {0};
    const json_t *pair;
    size_t index;
    json_array_foreach (json_object_get(report, "pairs"), index, pair) {
        const json_t *classes = json_object_get(pair, "classes");
        for (size_t i = 0; i < json_array_size(classes); i++)
            offer_figures(&reserved, &others, pair, json_array_get(classes, i));
        offer_figures(&reserved, &others, pair, pair);
    }
    size_t count = reserved.count, total = reserved.offered + others.offered;
    if (count + others.count > MOST_ROWS && count > MOST_RESERVED_ROWS)
        count = MOST_RESERVED_ROWS;
    for (size_t i = 0; i < others.count && count < MOST_ROWS; i++)
        reserved.rows[count++] = others.rows[i];
    if (!count)
        return;
    char caption[200] = "The height of a bar goes by the square root of its packets.";
    if (count < total)
        snprintf(
            caption, sizeof(caption),
            "%zu of %zu: the reservations nearest to their bounds, then the slowest other pairs.",
            count, total);
    psw_html_card(out, 6, "Delay of each pair", caption);
    psw_html_delay_rows(out, reserved.rows, count);
    psw_html_card_end(out);
}
