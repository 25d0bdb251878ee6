/* SPDX-License-Identifier: BSD-3-Clause */
/* Charts: series over two axes, heat maps and bars. */
#ifndef PSW_REPORT_HTML_CHART_H
#define PSW_REPORT_HTML_CHART_H

#include "report/html/axis.h"

#define PSW_CHART_SERIES 12

enum psw_mark {
    PSW_MARK_LINE,
    PSW_MARK_DASHES,
    PSW_MARK_DOTS,
    PSW_MARK_JOINED_DOTS,
    PSW_MARK_AREA
};

/* `low` and `high` draw an interval about a dot, where they differ. */
struct psw_point {
    double x, y, low, high;
};

/* Zero it, and set the axes' titles, units and kinds. */
struct psw_chart {
    struct psw_axis x, y;
    struct psw_series {
        struct psw_label label; /* may be empty */
        struct psw_quantity colour;
        enum psw_mark mark;
        struct psw_point *points;
        size_t count;
    } series[PSW_CHART_SERIES];
    unsigned series_count;
    double after_input; /* if above 0: the time from which the switch only empties its queues */
    bool full;          /* the last series found no room */
};

/* Begins a series in colour 0 … 7. Points that follow belong to it. */
void psw_chart_series(struct psw_chart *chart, const char *label, size_t colour,
                      enum psw_mark mark);

/* A point that an axis cannot show, such as NAN, leaves a gap. */
void psw_chart_point(struct psw_chart *chart, struct psw_point point);

/* Draws the chart and its legend in a card of `columns`, and releases its points. */
void psw_chart_draw(FILE *out, struct psw_chart *chart, unsigned columns, double height);

/* The same with each series as an area in a strip and scale of its own, where lines would cross. */
void psw_chart_draw_strips(FILE *out, struct psw_chart *chart, unsigned columns, double height);

struct psw_heat_map {
    size_t size;          /* rows, and as many columns; at most PSW_MAX_PORTS */
    const double *values; /* by rows; NAN leaves a cell empty */
    const json_t *names;  /* an array of objects with a `name`, or NULL for numbers */
    enum psw_unit unit;
};

void psw_heat_map_draw(FILE *out, const struct psw_heat_map *map, unsigned columns);

/* One labelled bar, `share` of the full width. Bars stand between <div class=bars> and </div>. */
void psw_html_bar(FILE *out, const char *label, double share, const char *value,
                  const char *colour);

#endif
