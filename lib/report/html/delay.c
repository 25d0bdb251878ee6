/* SPDX-License-Identifier: BSD-3-Clause */
/* Delay distributions, one above the other on one logarithmic axis, each against its bound. */
#include "report/html/pages.h"

#include "report/traffic/text.h"
#include "report/traffic/worst.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#define MOST_ROWS 12
#define MOST_RESERVATIONS 8
#define NAME_CHARACTERS 44
#define MATCH_TAIL 24
#define BINS 160
#define ROW_HEIGHT 34
#define HILL_HEIGHT 25
#define RIGHT_MARGIN 200

/* A bound or a deadline, or NAN. */
static double limit(const struct psw_delay_row *row, const char *key)
{
    return row->mixed ? NAN : psw_html_number(row->figures, key);
}

static double bound_of(const struct psw_delay_row *row)
{
    return limit(row, psw_bound_key(row->figures));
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

/* A row is held against its bound, or its deadline if that is less. */
static void write_outcome(FILE *out, const struct psw_delay_row *row, double x)
{
    const double most = psw_html_number(row->figures, "delay_ns.max");
    const double allowed = fmin(bound_of(row), limit(row, "deadline_ns"));
    /* Packets over a reservation may pass its bound with no promise broken. */
    const bool excused = most > allowed && json_is_true(json_object_get(row->figures, "kept"));
    const char *mood = isnan(allowed) || excused                            ? "ink"
                       : most > allowed || psw_traffic_broken(row->figures) ? "bad"
                                                                            : "good";
    psw_html(out, "<text class=\"%s\" x=\"%.0f\" y=\"-4\">worst %s", mood, x,
             psw_html_format(most, PSW_UNIT_TIME).text);
    if (excused)
        fputs(", over its rate", out);
    else if (!isnan(allowed))
        psw_html(out, " %s %s %s", most <= allowed ? "≤" : ">",
                 allowed == bound_of(row) ? "bound" : "deadline",
                 psw_html_format(allowed, PSW_UNIT_TIME).text);
    fputs("</text>", out);
}

/* The values that tell one match from another come last, so the middle gives way. */
static struct psw_label name_of(const struct psw_delay_row *row)
{
    const char *text = row->name.text;
    if (!json_object_get(row->figures, "match") || json_object_get(row->figures, "name") ||
        row->beside || strlen(text) <= NAME_CHARACTERS)
        return psw_html_shorten(text, NAME_CHARACTERS);
    const char *match = psw_html_string(row->figures, "match");
    struct psw_label name = psw_html_shorten(text, NAME_CHARACTERS - MATCH_TAIL);
    const size_t used = strlen(name.text), tail = MIN(strlen(match), MATCH_TAIL);
    snprintf(name.text + used, sizeof(name.text) - used, "%s", match + strlen(match) - tail);
    return name;
}

static void draw_row(FILE *out, const struct psw_delay_row *row, const struct psw_axis *axis,
                     bool muted)
{
    psw_html(out, "<text class=\"ink name\" y=\"-4\">%s<title>%s</title></text>", name_of(row).text,
             row->name.text);
    psw_html(out, "<g class=series style=\"color:%s\">", psw_html_colour(muted ? 5 : 0, 1).text);
    draw_histogram(out, row->figures, axis);
    draw_marks(out, row->figures, axis);
    fputs("</g>", out);
    write_outcome(out, row, axis->end + 14);
    if (!isnan(limit(row, "deadline_ns")))
        psw_html(out, "<path class=\"line bad\" d=\"M%.1f 4v-%d\"/>",
                 psw_axis_place(axis, limit(row, "deadline_ns")), ROW_HEIGHT);
    if (!isnan(bound_of(row)))
        psw_html(out, "<path class=\"line bold good\" d=\"M%.1f 2v-%d\"/>",
                 psw_axis_place(axis, bound_of(row)), HILL_HEIGHT - 8);
}

void psw_html_delay_rows(FILE *out, const struct psw_delay_row *rows, size_t count)
{
    struct psw_axis axis = {.unit = PSW_UNIT_TIME, .logarithmic = true};
    double width = psw_html_width(6), height = (double)count * ROW_HEIGHT + 6, names = 0;
    bool bounded = false, deadlines = false;
    for (size_t i = 0; i < count; i++) {
        static const char *const paths[] = {"delay_ns.min", "delay_ns.p50", "delay_ns.max"};
        for (unsigned path = 0; path < 3; path++)
            psw_axis_include(&axis, psw_html_number(rows[i].figures, paths[path]));
        psw_axis_include(&axis, bound_of(&rows[i]));
        psw_axis_include(&axis, limit(&rows[i], "deadline_ns"));
        bounded |= !isnan(bound_of(&rows[i]));
        deadlines |= !isnan(limit(&rows[i], "deadline_ns"));
        names = fmax(names, fmin((double)strlen(rows[i].name.text), NAME_CHARACTERS));
    }
    psw_axis_settle(&axis, 6.8 * names + 14, width - RIGHT_MARGIN);
    psw_html(out, "<svg class=delays viewBox=\"0 0 %.0f %.0f\">", width, height + 20);
    psw_axis_draw(out, &axis, false, height, 0);
    for (size_t i = 0; i < count; i++) {
        psw_html(out, "<g transform=\"translate(0 %zu)\">", (i + 1) * ROW_HEIGHT - 4);
        draw_row(out, &rows[i], &axis, rows[i].beside || (bounded && isnan(bound_of(&rows[i]))));
        fputs("</g>", out);
    }
    fputs("</svg><p class=legend>", out);
    psw_html_key(out, "inherit", "dot", "median");
    psw_html_key(out, "inherit", "ring", "99th percentile");
    psw_html_key(out, "inherit", "tick", "worst");
    if (bounded)
        psw_html_key(out, "var(--good)", "tick", "bound, for traffic within its reservation");
    if (deadlines)
        psw_html_key(out, "var(--bad)", "tick", "deadline");
    fputs("</p>", out);
}

static struct psw_delay_row row_of(const json_t *figures)
{
    struct psw_delay_row row = {.figures = figures};
    snprintf(row.name.text, sizeof(row.name.text), "%s", psw_traffic_title(figures).text);
    return row;
}

static const json_t *in_fifo(const json_t *report, const json_t *reservation)
{
    const json_t *variant, *row;
    size_t index, place;
    json_array_foreach (json_object_get(report, "compare"), index, variant) {
        if (strcmp(psw_html_string(variant, "scheduler"), "fifo") != 0 ||
            json_is_true(json_object_get(variant, "configured")))
            continue;
        json_array_foreach (json_object_get(variant, "reserved"), place, row)
            if (psw_traffic_count(row, "packets_out") &&
                !strcmp(psw_traffic_title(row).text, psw_traffic_title(reservation).text))
                return row;
    }
    return NULL;
}

static bool has_delays(const json_t *row)
{
    return psw_traffic_count(row, "packets_out") && psw_html_find(row, "delay_ns.max");
}

static void write_card(FILE *out, const char *title, const struct psw_worst *worst,
                       const struct psw_delay_row *rows, size_t count)
{
    char caption[200] = "The height of a bar goes by the square root of its packets.";
    if (!count)
        return;
    if (worst->left_out)
        snprintf(caption, sizeof(caption), "The worst %zu of %zu.", json_array_size(worst->rows),
                 json_array_size(worst->rows) + worst->left_out);
    psw_html_card(out, 6, title, caption);
    psw_html_delay_rows(out, rows, count);
    psw_html_card_end(out);
}

void psw_html_reservation_delays(FILE *out, const json_t *report)
{
    struct psw_worst worst = psw_worst_first(json_object_get(report, "reservations"),
                                             MOST_RESERVATIONS, psw_reservation_trouble);
    struct psw_delay_row rows[2 * MOST_RESERVATIONS];
    size_t index, count = 0;
    const json_t *row;
    json_array_foreach (worst.rows, index, row) {
        const json_t *fifo = in_fifo(report, row);
        if (has_delays(row))
            rows[count++] = row_of(row);
        if (has_delays(row) && fifo) {
            rows[count] = (struct psw_delay_row){.figures = fifo, .beside = true};
            snprintf(rows[count++].name.text, sizeof(rows->name.text), "… %s, %s lost%s",
                     json_object_get(report, "lcores") ? "in a plain loop" : "through a FIFO",
                     psw_html_field(fifo, "loss", PSW_UNIT_PERCENT).text,
                     psw_traffic_count(fifo, "ring_lost") ? " + ring losses" : "");
        }
    }
    write_card(out, "Delay of each reservation", &worst, rows, count);
    json_decref(worst.rows);
}

/* A benchmark has its bounds in its pairs, and those come first. */
static double slowness(const json_t *pair)
{
    const double most = psw_html_number(pair, "delay_ns.max");
    const double bound = psw_html_number(pair, "bound_ns");
    return isnan(bound) || json_object_get(pair, "reserved_packets_in") ? -1 / (1 + most)
                                                                        : most / bound;
}

void psw_html_pair_delays(FILE *out, const json_t *report)
{
    json_t *pairs = json_array(), *pair;
    size_t index;
    json_array_foreach (json_object_get(report, "pairs"), index, pair)
        if (has_delays(pair) &&
            psw_html_number(pair, "reserved_packets_in") != psw_html_number(pair, "packets_in"))
            json_array_append(pairs, pair);
    struct psw_worst worst = psw_worst_rows(pairs, MOST_ROWS, slowness);
    struct psw_delay_row rows[MOST_ROWS];
    json_array_foreach (worst.rows, index, pair) {
        rows[index] = row_of(pair);
        rows[index].mixed = json_object_get(pair, "reserved_packets_in");
    }
    write_card(out, "Delay of each pair", &worst, rows, index);
    json_decref(worst.rows);
    json_decref(pairs);
}
