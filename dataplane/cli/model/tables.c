/* SPDX-License-Identifier: BSD-3-Clause */
/* The results of a simulated model as tables and as CSV. */
#include "cli/model/model.h"
#include "report/table.h"

#include <stdio.h>
#include <string.h>

struct cli_model_cell cli_model_cell(const json_t *object, const char *field)
{
    const json_t *value = field ? json_object_get(object, field) : object;
    struct cli_model_cell cell = {"-"};
    if (json_is_integer(value))
        snprintf(cell.text, sizeof(cell.text), "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_real(value))
        snprintf(cell.text, sizeof(cell.text),
                 json_real_value(value) < 1e5 || json_real_value(value) > 1e9 ? "%.5g" : "%.0f",
                 json_real_value(value));
    return cell;
}

static const json_t *find_figure(const json_t *point, const struct cli_model_figure *figure)
{
    return json_object_get(figure->group ? json_object_get(point, figure->group) : point,
                           figure->field);
}

static void print_point(const struct cli_model *model, const json_t *point)
{
    struct psw_table table = {0};
    psw_table_row(&table, "\ttheory\tsimulated\t99%% from\tto");
    for (const struct cli_model_figure *figure = model->figures; figure->label; figure++) {
        const json_t *estimate = find_figure(point, figure);
        if (estimate)
            psw_table_row(
                &table, "%s\t%s\t%s\t%s\t%s", figure->label,
                cli_model_cell(estimate, "theory").text, cli_model_cell(estimate, "simulated").text,
                cli_model_cell(estimate, "low").text, cli_model_cell(estimate, "high").text);
    }
    psw_table_print(&table, stdout);
    putchar('\n');
    model->explain(point);
    printf("\n%s slots, seed %s\n", cli_model_cell(point, "slots").text,
           cli_model_cell(point, "seed").text);
}

struct row {
    char text[512];
    bool heading;
};

static void add_cell(struct row *row, const char *heading, const char *value)
{
    size_t used = strlen(row->text);
    snprintf(row->text + used, sizeof(row->text) - used, "%s%s", used ? "\t" : "",
             row->heading ? heading : value);
}

static void add_figure(struct row *row, const char *label, const json_t *estimate)
{
    add_cell(row, label, cli_model_cell(estimate, "theory").text);
    if (json_object_get(estimate, "bound"))
        add_cell(row, "bound", cli_model_cell(estimate, "bound").text);
    add_cell(row, "simulated", cli_model_cell(estimate, "simulated").text);
    const json_t *high = json_object_get(estimate, "high");
    char radius[32] = "-";
    /* The upper arm of the interval is the longer one for the rare events where they differ. */
    if (json_is_number(high))
        snprintf(radius, sizeof(radius), "%.2g",
                 json_number_value(high) -
                     json_number_value(json_object_get(estimate, "simulated")));
    if (high)
        add_cell(row, "±", radius);
}

static void add_row(struct psw_table *table, const struct cli_model *model, const json_t *swept,
                    const json_t *point, bool heading)
{
    struct row row = {.heading = heading};
    for (size_t i = 0; i < json_array_size(swept); i++) {
        const char *field = json_string_value(json_array_get(swept, i));
        add_cell(&row, field, cli_model_cell(point, field).text);
    }
    for (const struct cli_model_figure *figure = model->figures; figure->label; figure++)
        if (figure->in_sweeps && find_figure(point, figure))
            add_figure(&row, figure->label, find_figure(point, figure));
    psw_table_row(table, "%s", row.text);
}

void cli_model_print_tables(const struct cli_model *model, const json_t *report)
{
    const json_t *points = json_object_get(report, "points");
    const json_t *swept = json_object_get(report, "sweep");
    if (!points) {
        print_point(model, report);
        return;
    }
    struct psw_table table = {0};
    add_row(&table, model, swept, json_array_get(points, 0), true);
    for (size_t i = 0; i < json_array_size(points); i++)
        add_row(&table, model, swept, json_array_get(points, i), false);
    psw_table_print(&table, stdout);
    puts("\nA named column is the theory; ± is the 99% confidence interval of the simulation.");
}

/* Prints each number inside `value`, or for the heading its path, as in occupancy_theory_0. */
static void print_fields(const json_t *value, const char *path, bool heading)
{
    char inner[128];
    const char *key;
    json_t *item;
    size_t index;
    if (json_is_object(value)) {
        json_object_foreach ((json_t *)value, key, item) {
            snprintf(inner, sizeof(inner), "%s%s%s", path, *path ? "_" : "", key);
            if (strcmp(key, "model") != 0 && strcmp(key, "by_stage") != 0)
                print_fields(item, inner, heading);
        }
    } else if (json_is_array(value)) {
        json_array_foreach (value, index, item) {
            snprintf(inner, sizeof(inner), "%s_%zu", path, index);
            print_fields(item, inner, heading);
        }
    } else if (heading) {
        printf(",%s", path);
    } else {
        putchar(',');
        if (json_is_number(value))
            printf("%.10g", json_number_value(value));
    }
}

void cli_model_print_csv(const json_t *points)
{
    fputs("model", stdout);
    print_fields(json_array_get(points, 0), "", true);
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        printf("\n%s", json_string_value(json_object_get(point, "model")));
        print_fields(point, "", false);
    }
    putchar('\n');
}
