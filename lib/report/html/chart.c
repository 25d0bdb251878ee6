/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/html/chart.h"

#include <math.h>
#include <stdlib.h>

#define LEFT_MARGIN 56
#define RIGHT_MARGIN 20
#define STRIP_LABEL 15
#define POINTS_AT_A_TIME 256

void psw_chart_series(struct psw_chart *chart, const char *label, size_t colour, enum psw_mark mark)
{
    chart->full = chart->series_count == PSW_CHART_SERIES;
    if (!chart->full)
        chart->series[chart->series_count++] =
            (struct psw_series){.label = psw_html_shorten(label, 70),
                                .colour = psw_html_colour(colour, 1),
                                .mark = mark};
}

static bool shown(const struct psw_chart *chart, const struct psw_point *point)
{
    return psw_axis_shows(&chart->x, point->x) && psw_axis_shows(&chart->y, point->y);
}

void psw_chart_point(struct psw_chart *chart, struct psw_point point)
{
    if (chart->full)
        return;
    struct psw_series *series = &chart->series[chart->series_count - 1];
    if (series->count % POINTS_AT_A_TIME == 0) {
        void *points =
            reallocarray(series->points, series->count + POINTS_AT_A_TIME, sizeof(point));
        if (!points)
            return;
        series->points = points;
    }
    series->points[series->count++] = point;
    if (!shown(chart, &point))
        return;
    psw_axis_include(&chart->x, point.x);
    psw_axis_include(&chart->y, point.y);
    if (point.high > point.low)
        psw_axis_include(&chart->y, point.high);
}

static void draw_line(FILE *out, const struct psw_chart *chart, const struct psw_series *series,
                      const char *style)
{
    psw_html(out, "<path class=\"line %s\" d=\"", style);
    bool joined = false, area = series->mark == PSW_MARK_AREA;
    for (size_t i = 0; i < series->count; i++) {
        const struct psw_point *point = &series->points[i];
        bool more = i + 1 < series->count && shown(chart, point + 1);
        if (!shown(chart, point))
            continue;
        double x = psw_axis_place(&chart->x, point->x), y = psw_axis_place(&chart->y, point->y);
        if (!joined)
            psw_html(out, "M%.1f %.1f", x, area ? chart->y.start : y);
        psw_html(out, "L%.1f %.1f", x, y);
        if (area && !more)
            psw_html(out, "V%.1f", chart->y.start);
        joined = more;
    }
    fputs("\"/>", out);
}

static void draw_dots(FILE *out, const struct psw_chart *chart, const struct psw_series *series)
{
    for (size_t i = 0; i < series->count; i++) {
        const struct psw_point *point = &series->points[i];
        if (!shown(chart, point))
            continue;
        double x = psw_axis_place(&chart->x, point->x);
        if (point->high > point->low)
            psw_html(out, "<path class=line d=\"M%.1f %.1fV%.1f\"/>", x,
                     psw_axis_place(&chart->y, point->low), psw_axis_place(&chart->y, point->high));
        psw_html(out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%s\"><title>%s: %s</title></circle>", x,
                 psw_axis_place(&chart->y, point->y), series->count > 64 ? "1.5" : "3.2",
                 psw_html_format(point->x, chart->x.unit).text,
                 psw_html_format(point->y, chart->y.unit).text);
    }
}

static void shade_emptying(FILE *out, const struct psw_chart *chart)
{
    if (!(chart->after_input > 0 && chart->after_input < 0.99 * chart->x.max))
        return;
    double x = psw_axis_place(&chart->x, chart->after_input);
    psw_html(out,
             "<path fill=\"#7a869922\" d=\"M%.1f %.1fV%.1fH%.1fV%.1f\"/>"
             "<text class=end x=\"%.1f\" y=\"%.1f\">inputs end</text>",
             x, chart->y.start, chart->y.end, chart->x.end, chart->y.start,
             fmax(x - 4, chart->x.start + 64), chart->y.end + 13);
}

void psw_chart_draw(FILE *out, struct psw_chart *chart, unsigned columns, double height)
{
    static const char *const styles[] = {"", "dashes", "dot", "dot", "area"};
    double width = psw_html_width(columns), bottom = height - (chart->x.title ? 38 : 22);
    chart->x.tight = true;
    psw_axis_settle(&chart->x, LEFT_MARGIN, width - RIGHT_MARGIN);
    psw_axis_settle(&chart->y, bottom, 8);
    psw_html(out, "<svg class=chart viewBox=\"0 0 %.0f %.0f\">", width, height);
    psw_axis_draw(out, &chart->x, false, bottom, bottom + 4);
    psw_axis_draw(out, &chart->y, true, LEFT_MARGIN, width - RIGHT_MARGIN);
    shade_emptying(out, chart);
    /* The first series matters most, so it is drawn last, on top. */
    for (unsigned i = chart->series_count; i--;) {
        const struct psw_series *series = &chart->series[i];
        psw_html(out, "<g class=series style=\"color:%s\">", series->colour.text);
        if (series->mark != PSW_MARK_DOTS)
            draw_line(out, chart, series, styles[series->mark]);
        if (series->mark == PSW_MARK_DOTS || series->mark == PSW_MARK_JOINED_DOTS)
            draw_dots(out, chart, series);
        fputs("</g>", out);
    }
    fputs("</svg><p class=legend>", out);
    for (unsigned i = 0; i < chart->series_count; i++) {
        struct psw_series *series = &chart->series[i];
        if (series->label.text[0])
            psw_html_key(out, series->colour.text, styles[series->mark], series->label.text);
        free(series->points);
    }
    fputs("</p>", out);
    chart->series_count = 0;
}

static void draw_strip(FILE *out, struct psw_chart *chart, const struct psw_series *series,
                       double top, double bottom)
{
    double peak = 0;
    for (size_t i = 0; i < series->count; i++)
        peak = fmax(peak, series->points[i].y);
    chart->y.min = 0;
    chart->y.max = peak > 0 ? peak : 1;
    chart->y.start = bottom;
    chart->y.end = top + STRIP_LABEL + 3;
    psw_html(out, "<text class=ink x=\"%.0f\" y=\"%.0f\">%s</text>", chart->x.start,
             top + STRIP_LABEL, series->label.text);
    psw_html(out, "<text class=end x=\"%.0f\" y=\"%.0f\">up to %s</text>", chart->x.end,
             top + STRIP_LABEL, psw_html_format(peak, chart->y.unit).text);
    psw_html(out, "<g class=series style=\"color:%s\">", series->colour.text);
    draw_line(out, chart, series, "area");
    fputs("</g>", out);
}

void psw_chart_draw_strips(FILE *out, struct psw_chart *chart, unsigned columns, double height)
{
    const double width = psw_html_width(columns), top = 16;
    const double each = fmin(fmax((height - top - 22) / fmax(chart->series_count, 1), 36), 96);
    const double bottom = top + each * chart->series_count;
    chart->x.tight = true;
    psw_axis_settle(&chart->x, 6, width - RIGHT_MARGIN);
    psw_axis_settle(&chart->y, bottom, 0);
    psw_html(out, "<svg class=chart viewBox=\"0 0 %.0f %.0f\">", width, bottom + 22);
    psw_axis_draw(out, &chart->x, false, bottom, bottom + 4);
    shade_emptying(out, chart);
    for (unsigned i = 0; i < chart->series_count; i++) {
        draw_strip(out, chart, &chart->series[i], top + each * i, top + each * (i + 1));
        free(chart->series[i].points);
    }
    fputs("</svg>", out);
    chart->series_count = 0;
}

void psw_html_bar(FILE *out, const char *label, double share, const char *value, const char *colour)
{
    psw_html(out,
             "<span>%s</span><div><b style=\"width:%.1f%%;background:%s\"></b></div><em>%s</em>",
             label, 100 * fmin(fmax(share, 0), 1), colour, value);
}
