/* SPDX-License-Identifier: BSD-3-Clause */
/* One axis of a drawing: from values to pixels, with round ticks. */
#ifndef PSW_REPORT_HTML_AXIS_H
#define PSW_REPORT_HTML_AXIS_H

#include "report/html/parts.h"

struct psw_axis {
    const char *title; /* may be NULL */
    enum psw_unit unit;
    bool logarithmic;
    bool tight;      /* ends at the data, and need not include 0 */
    bool whole;      /* no tick between whole numbers */
    bool filled;     /* the rest is the axis's own */
    double min, max; /* values */
    double start, end, step;
};

/* Whether the axis can show the value at all. */
bool psw_axis_shows(const struct psw_axis *axis, double value);
void psw_axis_include(struct psw_axis *axis, double value);

/* Rounds the range of what was included, and lays it from pixel `start` to pixel `end`. */
void psw_axis_settle(struct psw_axis *axis, double start, double end);

/* A value beyond an end is placed at that end. */
double psw_axis_place(const struct psw_axis *axis, double value);

/* Draws grid lines that reach from pixel `near` to `far` across the axis, labelled at `near`. */
void psw_axis_draw(FILE *out, const struct psw_axis *axis, bool vertical, double near, double far);

#endif
