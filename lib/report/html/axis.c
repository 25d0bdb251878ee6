/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/html/axis.h"

#include <math.h>

bool psw_axis_shows(const struct psw_axis *axis, double value)
{
    return fabs(value) < 1e200 && (!axis->logarithmic || value > 1e-200);
}

void psw_axis_include(struct psw_axis *axis, double value)
{
    if (!psw_axis_shows(axis, value))
        return;
    axis->min = axis->filled ? fmin(axis->min, value) : value;
    axis->max = axis->filled ? fmax(axis->max, value) : value;
    axis->filled = true;
}

static double scaled(const struct psw_axis *axis, double value)
{
    return axis->logarithmic ? log10(value) : value;
}

static double round_step(double least)
{
    double power = pow(10, floor(log10(least))), digit = least / power;
    return power * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
}

void psw_axis_settle(struct psw_axis *axis, double start, double end)
{
    if (!axis->filled)
        psw_axis_include(axis, 1);
    if (!axis->tight)
        psw_axis_include(axis, 0);
    double low = scaled(axis, axis->min);
    double high = scaled(axis, axis->max);
    if (high - low <= 1e-9 * fabs(high) + 1e-250)
        high = low + fmax(1, fabs(low) / 1e3);
    /* A vertical axis runs upwards, and its labels need less room. */
    double ticks = fmax(fabs(end - start) / (end < start ? 30 : 70), 2);
    axis->step = round_step((high - low) / ticks);
    if (axis->logarithmic || axis->whole)
        axis->step = fmax(axis->step, 1);
    if (!axis->tight || axis->logarithmic) {
        double grain = axis->logarithmic ? 1 : axis->step;
        low = floor(low / grain + 1e-9) * grain;
        high = fmax(ceil(high / grain - 1e-9) * grain, low + grain);
    }
    axis->min = axis->logarithmic ? pow(10, low) : low;
    axis->max = axis->logarithmic ? pow(10, high) : high;
    axis->start = start;
    axis->end = end;
}

double psw_axis_place(const struct psw_axis *axis, double value)
{
    double low = scaled(axis, axis->min), high = scaled(axis, axis->max);
    double share = (scaled(axis, fmin(fmax(value, axis->min), axis->max)) - low) / (high - low);
    return axis->start + share * (axis->end - axis->start);
}

void psw_axis_draw(FILE *out, const struct psw_axis *axis, bool vertical, double near, double far)
{
    double first = ceil(scaled(axis, axis->min) / axis->step - 1e-9);
    double last = floor(scaled(axis, axis->max) / axis->step + 1e-9);
    for (int tick = 0; tick <= last - first; tick++) {
        double position = (first + tick) * axis->step;
        double value = axis->logarithmic ? pow(10, position) : position;
        double at = psw_axis_place(axis, value);
        struct psw_quantity label = psw_html_format(value, axis->unit);
        if (vertical)
            psw_html(out,
                     "<path class=grid d=\"M%.1f %.1fH%.1f\"/>"
                     "<text class=end x=\"%.1f\" y=\"%.1f\">%s</text>",
                     near, at, far, near - 7, at + 4, label.text);
        else
            psw_html(out,
                     "<path class=grid d=\"M%.1f %.1fV%.1f\"/>"
                     "<text class=middle x=\"%.1f\" y=\"%.1f\">%s</text>",
                     at, near, far, at, near + 16, label.text);
    }
    if (axis->title && !vertical)
        psw_html(out, "<text class=middle x=\"%.1f\" y=\"%.1f\">%s</text>",
                 (axis->start + axis->end) / 2, near + 33, axis->title);
}
