/* SPDX-License-Identifier: BSD-3-Clause */
/* The page of `pathswitch model`: theory as lines, simulation as dots with their intervals. */
#include "report/html/pages.h"

#include <math.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

static const char *const parameters[] = {
    "ports", "central", "ports_per_module", "modules", "load", "target_loss", "stages"};

static const struct figure {
    const char *model, *path, *title;
    const char *rival, *rival_label; /* another figure for the same chart, or NULL */
    bool logarithmic;
} figures[] = {
    {"contention", "carried_load", "Carried load", NULL, NULL, false},
    {"contention", "psnr", "PSNR", NULL, NULL, false},
    {"contention", "signal_mean", "Mean signal power", NULL, NULL, false},
    {"contention", "signal_variance", "Variance of signal power", NULL, NULL, false},
    {"clos", "carried_load", "Carried load", "nonblocking.carried_load", "nonblocking", false},
    {"clos", "psnr", "PSNR", "nonblocking.psnr", "nonblocking", false},
    {"clos", "loss", "Loss", "permutation.loss", "permutations", false},
    {"clos", "data_rate", "m ln(1 + PSNR)", NULL, NULL, false},
    {"cascade", "loss", "Loss", NULL, NULL, true},
    {"cascade", "stages_needed", "Stages needed", NULL, NULL, false},
};

/* The points that differ from `like` in no swept parameter but `x`. */
struct curve {
    const json_t *points, *swept, *like;
    const char *x;
};

static bool on_curve(const struct curve *curve, const json_t *point)
{
    for (size_t i = 0; i < json_array_size(curve->swept); i++) {
        const char *key = psw_html_string(json_array_get(curve->swept, i), "");
        if (strcmp(key, curve->x) != 0 &&
            !json_equal(json_object_get(point, key), json_object_get(curve->like, key)))
            return false;
    }
    return true;
}

static void plot(struct psw_chart *chart, const struct curve *curve, const char *path,
                 const char *key, const char *label, size_t colour, enum psw_mark mark)
{
    const json_t *point;
    size_t index;
    if (!json_object_get(psw_html_find(curve->like, path), key))
        return;
    psw_chart_series(chart, label, colour, mark);
    json_array_foreach (curve->points, index, point) {
        const json_t *estimate = psw_html_find(point, path);
        struct psw_point mark_at = {.x = psw_html_number(point, curve->x),
                                    .y = psw_html_number(estimate, key)};
        if (mark == PSW_MARK_DOTS) {
            mark_at.low = psw_html_number(estimate, "low");
            mark_at.high = psw_html_number(estimate, "high");
        }
        if (on_curve(curve, point))
            psw_chart_point(chart, mark_at);
    }
}

/* "ports 64, load 0.8": the parameters that `swept` names, or those it does not, without `x`. */
static struct psw_label describe(const json_t *point, const json_t *swept, const char *x,
                                 bool named)
{
    struct psw_label label = {""};
    for (size_t i = 0; i < COUNT(parameters); i++) {
        bool is_swept = false;
        for (size_t j = 0; j < json_array_size(swept); j++)
            is_swept |= !strcmp(psw_html_string(json_array_get(swept, j), ""), parameters[i]);
        size_t used = strlen(label.text);
        if (is_swept == named && strcmp(parameters[i], x) != 0 &&
            json_object_get(point, parameters[i]))
            snprintf(label.text + used, sizeof(label.text) - used, "%s%s %s", used ? ", " : "",
                     parameters[i], psw_html_field(point, parameters[i], PSW_UNIT_PLAIN).text);
    }
    for (char *at = label.text; (at = strchr(at, '_'));)
        *at = ' ';
    return label;
}

static const char *theory_name(const struct figure *figure)
{
    return !strcmp(figure->model, "clos")      ? "random routing"
           : !strcmp(figure->model, "cascade") ? "Markov chain"
                                               : "theory";
}

static void draw_figure(FILE *out, const struct figure *figure, const struct curve *curve,
                        unsigned columns)
{
    struct psw_chart chart = {.x = {.title = curve->x}, .y = {.logarithmic = figure->logarithmic}};
    const json_t *last = json_array_get(curve->points, json_array_size(curve->points) - 1);
    double span = psw_html_number(last, curve->x) / psw_html_number(curve->like, curve->x);
    chart.x.logarithmic = span > 4 * (double)json_array_size(curve->points) && span >= 64;
    chart.x.whole = json_is_integer(json_object_get(last, curve->x));
    psw_html_card(out, columns, figure->title,
                  describe(curve->like, curve->swept, curve->x, true).text);
    plot(&chart, curve, figure->path, "simulated", "simulated", 0, PSW_MARK_DOTS);
    plot(&chart, curve, figure->path, "bound", "c·a^−L", 1, PSW_MARK_DASHES);
    plot(&chart, curve, figure->path, "theory", theory_name(figure), 0, PSW_MARK_LINE);
    plot(&chart, curve, figure->path, "finite", "chain for these module sizes", 2, PSW_MARK_LINE);
    plot(&chart, curve, figure->path, "limit", "limit for large switches", 5, PSW_MARK_DASHES);
    plot(&chart, curve, figure->path, "independent", "if outputs were independent", 1,
         PSW_MARK_DASHES);
    if (figure->rival) {
        plot(&chart, curve, figure->rival, "simulated", "", 2, PSW_MARK_DOTS);
        plot(&chart, curve, figure->rival, "theory", figure->rival_label, 2, PSW_MARK_LINE);
    }
    psw_chart_draw(out, &chart, columns, 280);
    psw_html_card_end(out);
}

static bool applies(const struct figure *figure, const json_t *report, const json_t *point)
{
    return !strcmp(figure->model, psw_html_string(report, "model")) &&
           psw_html_find(point, figure->path);
}

static void draw_curves(FILE *out, const json_t *report, struct curve curve)
{
    const json_t *first = json_array_get(curve.points, 0);
    size_t index, shown = 0;
    for (size_t i = 0; i < COUNT(figures); i++)
        shown += applies(&figures[i], report, first);
    json_array_foreach (curve.points, index, curve.like) {
        if (!json_equal(json_object_get(curve.like, curve.x), json_object_get(first, curve.x)))
            continue;
        for (size_t i = 0; i < COUNT(figures); i++)
            if (applies(&figures[i], report, first))
                draw_figure(out, &figures[i], &curve,
                            shown == 1 && json_array_size(curve.swept) <= 1 ? 6 : 3);
    }
}

/* The parameter with the most values, which is the one whose first value is the rarest. */
static const char *widest_parameter(const json_t *points, const json_t *swept)
{
    const char *widest = "";
    size_t fewest = json_array_size(points);
    for (size_t i = 0; i < json_array_size(swept); i++) {
        const char *key = psw_html_string(json_array_get(swept, i), "");
        size_t same = 0;
        for (size_t j = 0; j < json_array_size(points); j++)
            same += json_equal(json_object_get(json_array_get(points, j), key),
                               json_object_get(json_array_get(points, 0), key));
        widest = same <= fewest ? key : widest;
        fewest = same <= fewest ? same : fewest;
    }
    return widest;
}

static void draw_occupancy(FILE *out, const json_t *occupancy)
{
    static const char *const series[][2] = {{"simulated", "simulated"},
                                            {"theory", "Poisson"},
                                            {"geometric", "geometric, which the appendix rejects"}};
    static const enum psw_mark marks[] = {PSW_MARK_DOTS, PSW_MARK_LINE, PSW_MARK_DASHES};
    struct psw_chart chart = {.x = {.title = "packets for one output", .whole = true},
                              .y = {.unit = PSW_UNIT_PERCENT}};
    for (size_t i = 0; i < COUNT(series); i++) {
        const json_t *shares = json_object_get(occupancy, series[i][0]);
        psw_chart_series(&chart, series[i][1], i / 2, marks[i]);
        for (size_t level = 0; level < json_array_size(shares) && level < 8; level++)
            psw_chart_point(&chart, (struct psw_point){
                                        .x = (double)level,
                                        .y = psw_html_number(json_array_get(shares, level), "")});
    }
    psw_html_card(out, 6, "Occupancy", "The share of outputs that so many packets want in a slot.");
    psw_chart_draw(out, &chart, 6, 280);
    psw_html_card_end(out);
}

static void draw_routings(FILE *out, const json_t *report)
{
    static const char *const routings[][2] = {
        {"loss.simulated", "random"},
        {"permutation.loss.simulated", "random, permutations"},
        {"nonblocking.loss.simulated", "nonblocking"}};
    psw_html_card(out, 6, "Loss by routing", "The share of packets that the central stage drops.");
    fputs("<div class=bars>", out);
    for (size_t i = 0; i < COUNT(routings); i++)
        psw_html_bar(out, routings[i][1], psw_html_number(report, routings[i][0]),
                     psw_html_field(report, routings[i][0], PSW_UNIT_PERCENT).text,
                     psw_html_colour(i, 1).text);
    fputs("</div>", out);
    psw_html_card_end(out);
}

static void write_rows(FILE *out, const json_t *report, const json_t *point)
{
    static const char *const keys[] = {"theory", "simulated", "low", "high"};
    struct psw_label where = describe(point, json_object_get(report, "sweep"), "", true);
    for (size_t i = 0; i < COUNT(figures); i++) {
        if (!applies(&figures[i], report, point))
            continue;
        psw_html(out, "<tr><td>%s%s%s", figures[i].title, *where.text ? " at " : "", where.text);
        for (size_t key = 0; key < COUNT(keys); key++)
            psw_html_cell(out, psw_html_find(point, figures[i].path), keys[key], PSW_UNIT_PLAIN);
    }
}

void psw_html_model(FILE *out, const json_t *report)
{
    const json_t *points = json_object_get(report, "points"),
                 *swept = json_object_get(report, "sweep");
    const json_t *first = points ? json_array_get(points, 0) : report;
    /* With a target, the stages of a sweep's points may be results, which differ. */
    bool derived = points && json_object_get(first, "target_loss");
    struct psw_label fixed = describe(first, swept, derived ? "stages" : "", false);
    psw_html(out,
             "<p class=lead>%s: %s%sseed %s. Dots are simulated, with their 99%% intervals.</p>\n",
             psw_html_string(report, "model"), fixed.text, *fixed.text ? ", " : "",
             psw_html_field(first, "seed", PSW_UNIT_PLAIN).text);
    if (points)
        draw_curves(out, report,
                    (struct curve){points, swept, NULL, widest_parameter(points, swept)});
    else if (json_object_get(report, "by_stage"))
        draw_curves(out, report,
                    (struct curve){json_object_get(report, "by_stage"), NULL, NULL, "stages"});
    else if (json_object_get(report, "occupancy"))
        draw_occupancy(out, json_object_get(report, "occupancy"));
    else
        draw_routings(out, report);
    psw_html_card(out, 6, "Figures", "");
    psw_html_table(out, "Figure|Theory|Simulated|99% from|to");
    for (size_t i = 0; i < (points ? json_array_size(points) : 1); i++)
        write_rows(out, report, points ? json_array_get(points, i) : report);
    psw_html_table_end(out);
    psw_html_card_end(out);
}
