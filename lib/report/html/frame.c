/* SPDX-License-Identifier: BSD-3-Clause */
/* The frame: its first slots one by one, and the whole of it as each path's lead or lag. */
#include "report/html/pages.h"

#include <math.h>
#include <pathswitch/config.h>

#define MOST_ROWS 128
#define MOST_SLOTS 256
#define MOST_CELLS 12288
#define LEFT_MARGIN 56
#define LAG_PATHS 3
#define LAG_POINTS 256

struct frame {
    const json_t *slots;
    size_t size, central, modules; /* F, m and k */
};

static bool read_frame(const json_t *plan, struct frame *frame)
{
    const json_t *slots = json_object_get(plan, "frame"), *first = json_array_get(slots, 0);
    *frame = (struct frame){slots, json_array_size(slots), json_array_size(first),
                            json_array_size(json_array_get(first, 0))};
    return frame->modules && frame->modules <= PSW_MAX_MODULES;
}

static size_t output_at(const struct frame *frame, size_t slot, size_t central, size_t input)
{
    const json_t *permutation = json_array_get(json_array_get(frame->slots, slot), central);
    return (size_t)json_integer_value(json_array_get(permutation, input)) % frame->modules;
}

static size_t smaller(size_t one, size_t other)
{
    return one < other ? one : other;
}

/* One path for each colour, a stroke for each run of slots. A row is 2 high, with 1 between inputs.
 */
static void draw_slots(FILE *out, const struct frame *frame, size_t slots, size_t central)
{
    for (size_t output = 0; output < frame->modules; output++) {
        psw_html(out, "<path stroke=\"%s\" d=\"", psw_html_colour(output, frame->modules).text);
        for (size_t row = 0; row < frame->modules * central; row++)
            for (size_t slot = 0, run = 0; slot <= slots; slot++) {
                if (slot < slots &&
                    output_at(frame, slot, row % central, row / central) == output) {
                    run++;
                } else if (run) {
                    psw_html(out, "M%zu %zuh%zu", slot - run, 2 * row + row / central + 1, run);
                    run = 0;
                }
            }
        psw_html(out, "\"><title>to output module %zu</title></path>", output);
    }
}

static void describe_window(char *caption, size_t size, const struct frame *frame, size_t slots,
                            size_t central)
{
    char window[64] = "", links[64] = "";
    if (slots < frame->size)
        snprintf(window, sizeof(window), " The first %zu of %zu slots.", slots, frame->size);
    if (central < frame->central)
        snprintf(links, sizeof(links), " The first %zu of %zu central modules.", central,
                 frame->central);
    snprintf(
        caption, size,
        "Where each input module may send in each slot, one stripe for each central module.%s%s",
        window, links);
}

void psw_html_frame(FILE *out, const json_t *plan)
{
    struct frame frame;
    if (!read_frame(plan, &frame))
        return;
    size_t central = smaller(frame.central, MOST_ROWS / frame.modules);
    size_t slots = smaller(smaller(frame.size, MOST_SLOTS), MOST_CELLS / (central * frame.modules));
    char caption[256];
    describe_window(caption, sizeof(caption), &frame, slots, central);
    psw_html_card(out, 6, "Frame", caption);
    double band = 2 * (double)central + 1, units = band * (double)frame.modules - 1;
    double unit = fmin(fmax(floor(300 / units), 2), 7), height = unit * units;
    double width = psw_html_width(6);
    struct psw_axis axis = {.title = "slot", .tight = true, .whole = true};
    psw_axis_include(&axis, 0);
    psw_axis_include(&axis, (double)slots);
    psw_axis_settle(&axis, LEFT_MARGIN, width - 10);
    psw_html(out,
             "<svg class=frame viewBox=\"0 0 %.0f %.0f\"><g class=slots stroke-width=\"%s\" "
             "transform=\"translate(%d)scale(%.4f %.0f)\">",
             width, height + 38, unit < 5 ? "2" : "1.8", LEFT_MARGIN,
             (axis.end - axis.start) / (double)slots, unit);
    draw_slots(out, &frame, slots, central);
    fputs("</g>", out);
    for (size_t input = 0; input < frame.modules; input += (size_t)ceil(13 / (band * unit)))
        psw_html(out, "<text class=end x=\"%d\" y=\"%.1f\">input %zu</text>", LEFT_MARGIN - 7,
                 ((double)input * band + (double)central) * unit + 4, input);
    psw_axis_draw(out, &axis, false, height, height + 4);
    fputs("</svg><p class=legend><span>Output module</span>", out);
    for (size_t output = 0; output < frame.modules; output++)
        psw_html_key(out, psw_html_colour(output, frame.modules).text, "area",
                     psw_html_format((double)output, PSW_UNIT_PLAIN).text);
    fputs("</p>", out);
    psw_html_card_end(out);
}

struct path {
    size_t input, output;
    double rate, swing; /* tokens per slot, and its greatest lead less its greatest lag */
};

static void measure_paths(const struct frame *frame, size_t input, struct path *paths)
{
    double served[PSW_MAX_MODULES] = {0}, low[PSW_MAX_MODULES] = {0}, high[PSW_MAX_MODULES] = {0};
    for (size_t output = 0; output < frame->modules; output++)
        paths[output] = (struct path){input, output, 0, 0};
    for (size_t slot = 0; slot < frame->size; slot++)
        for (size_t central = 0; central < frame->central; central++)
            paths[output_at(frame, slot, central, input)].rate += 1 / (double)frame->size;
    for (size_t slot = 0; slot < frame->size; slot++)
        for (size_t central = 0; central < frame->central; central++) {
            size_t output = output_at(frame, slot, central, input);
            double rate = paths[output].rate, due = rate * (double)slot;
            low[output] = fmin(low[output], served[output]++ - due);
            high[output] = fmax(high[output], served[output] - due - rate);
            paths[output].swing = high[output] - low[output];
        }
}

/* A long frame is drawn as the least and greatest value of each stretch of slots. */
static void plot_path(struct psw_chart *chart, const struct frame *frame, const struct path *path)
{
    size_t stretch = (frame->size + LAG_POINTS - 1) / LAG_POINTS;
    struct psw_point low = {0}, high = {0};
    double lead = 0;
    psw_chart_point(chart, low);
    for (size_t slot = 0; slot < frame->size; slot++) {
        for (size_t central = 0; central < frame->central; central++)
            lead += output_at(frame, slot, central, path->input) == path->output;
        lead -= path->rate;
        struct psw_point point = {.x = (double)slot + 1, .y = fabs(lead) < 1e-6 ? 0 : lead};
        low = slot % stretch == 0 || lead < low.y ? point : low;
        high = slot % stretch == 0 || lead > high.y ? point : high;
        if ((slot + 1) % stretch && slot + 1 < frame->size)
            continue;
        psw_chart_point(chart, low.x < high.x ? low : high);
        if (low.x != high.x)
            psw_chart_point(chart, low.x < high.x ? high : low);
    }
}

void psw_html_lag(FILE *out, const json_t *plan, unsigned columns)
{
    struct frame frame;
    if (!read_frame(plan, &frame))
        return;
    struct path worst[LAG_PATHS + 1] = {0}, paths[PSW_MAX_MODULES];
    for (size_t input = 0; input < frame.modules; input++) {
        measure_paths(&frame, input, paths);
        for (size_t output = 0; output < frame.modules; output++) {
            size_t place = LAG_PATHS;
            for (; place && paths[output].rate > 0 &&
                   (worst[place - 1].rate <= 0 || paths[output].swing > worst[place - 1].swing);
                 place--)
                worst[place] = worst[place - 1];
            worst[place] = paths[output];
        }
    }
    psw_html_card(out, columns, "Evenness over the whole frame",
                  "Tokens ahead of a perfectly even stream, for the least even paths.");
    struct psw_chart chart = {.x = {.title = "slot", .whole = true}};
    for (size_t i = 0; i < LAG_PATHS && worst[i].rate > 0; i++) {
        char label[64];
        snprintf(label, sizeof(label), "module %zu → %zu", worst[i].input, worst[i].output);
        psw_chart_series(&chart, label, i, PSW_MARK_LINE);
        plot_path(&chart, &frame, &worst[i]);
    }
    psw_chart_draw(out, &chart, columns, 250);
    psw_html_card_end(out);
}
