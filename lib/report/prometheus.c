/* SPDX-License-Identifier: BSD-3-Clause */
/* The report of a live switch as Prometheus metrics. */
#include "report/live.h"

#include "report/json_text.h"
#include "report/prometheus_metrics.h"
#include "report/traffic/text.h"

#include <pathswitch/stats.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static void print_label(FILE *out, const char *before, const char *label, const json_t *value)
{
    if (!value)
        return;
    fprintf(out, "%s%s=\"", before, label);
    if (json_is_integer(value))
        fprintf(out, "%lld", json_integer_value(value));
    for (const char *at = json_string_value(value); at && *at; at++) {
        if (strchr("\\\"\n", *at))
            fputc('\\', out);
        fputc(*at == '\n' ? 'n' : *at, out);
    }
    fputc('"', out);
}

/* Files a row under the text of its labels. Of two alike, only the first can carry anything. */
static void label_row(json_t *rows, const json_t *report, const struct psw_metric_scope *scope,
                      json_t *row, json_t *inner)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return;
    const json_t *name = json_object_get(report, "name");
    if (name)
        print_label(out, "{", "switch", name);
    else
        fputs("{switch=\"\"", out);
    for (const struct psw_metric_label *label = scope->labels; label->name; label++)
        print_label(out, ",", label->name, json_object_get(row, label->key));
    if (inner)
        print_label(out, ",", scope->inner_label.name,
                    json_object_get(inner, scope->inner_label.key));
    if (!fclose(out) && !json_object_get(rows, text))
        json_object_set(rows, text, inner ? inner : row);
    free(text);
}

/* A new object: the rows of a scope, by their labels. */
static json_t *labelled_rows(const json_t *report, const struct psw_metric_scope *scope)
{
    json_t *rows = json_object(), *row, *inner;
    size_t index, place;
    if (!scope->list)
        label_row(rows, report, scope, (json_t *)report, NULL);
    json_array_foreach (json_object_get(report, scope->list), index, row) {
        if (!scope->inner_list)
            label_row(rows, report, scope, row, NULL);
        else
            json_array_foreach (json_object_get(row, scope->inner_list), place, inner)
                label_row(rows, report, scope, row, inner);
    }
    return rows;
}

struct series {
    FILE *out;
    enum psw_metric_shape shape;
    const char *name, *labels;
};

static void print_sample(const struct series *series, const char *label, const char *label_value,
                         const json_t *value)
{
    FILE *out = series->out;
    fputs(series->name, out);
    fputs(series->labels, out);
    if (label)
        fprintf(out, ",%s=\"%s\"", label, label_value);
    if (series->shape == PSW_AS_LENGTH)
        fprintf(out, "} %zu\n", json_array_size(value));
    else if (json_number_value(value) == 0)
        fputs(json_is_true(value) ? "} 1\n" : "} 0\n", out);
    else if (series->shape == PSW_AS_SECONDS || series->shape == PSW_BY_PERCENTILE)
        fprintf(out, "} %.12g\n", json_number_value(value) / 1e9);
    else if (json_is_real(value))
        fprintf(out, "} %.15g\n", json_real_value(value));
    else
        fprintf(out, "} %lld\n", json_integer_value(value));
}

static void print_series(const struct series *series, const json_t *value)
{
    static const char *const percentiles[][2] = {
        {"p50", "50"}, {"p99", "99"}, {"p999", "99.9"}, {"max", "100"}};
    if (series->shape == PSW_BY_REASON) {
        /* Zeros too: Prometheus sees no increase in a series that begins above 0. */
        for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
            print_sample(series, "reason", psw_drop_name(reason),
                         json_object_get(value, psw_drop_name(reason)));
    } else if (series->shape == PSW_BY_PERCENTILE) {
        for (unsigned i = 0; i < 4; i++)
            print_sample(series, "percentile", percentiles[i][1],
                         json_object_get(value, percentiles[i][0]));
    } else if (series->shape == PSW_BY_CAUSE) {
        print_sample(series, "cause", json_string_value(value), json_true());
    } else {
        print_sample(series, NULL, NULL, value);
    }
}

/* A switch of an earlier release has no reset, and so keeps its running counts under plain keys. */
static const json_t *value_of(const json_t *row, const char *key)
{
    const json_t *value = json_object_get(row, key);
    const char *suffix = value ? NULL : strstr(key, "_total");
    return suffix ? json_object_getn(row, key, (size_t)(suffix - key)) : value;
}

static void print_metric(json_t *rows, const struct psw_metric *metric,
                         const struct psw_metric_scope *scope, FILE *out)
{
    char name[96];
    snprintf(name, sizeof(name), "pathswitch_%s%s", scope->prefix, metric->name);
    fprintf(out, "# HELP %s %s.\n# TYPE %s %s\n", name, metric->help, name,
            strstr(name, "_total") ? "counter" : "gauge");
    struct series series = {out, metric->shape, name, NULL};
    const json_t *row;
    json_object_foreach (rows, series.labels, row) {
        const json_t *value = value_of(row, metric->key);
        if (value)
            print_series(&series, value);
    }
}

/* A file outlives its writer, so a reader needs to know how old it is. */
static void print_pulse(const char *name, bool up, FILE *out)
{
    static const struct psw_metric pulse[] = {
        {PSW_AS_IS, "up", "up", "Whether the switch answered"},
        {PSW_AS_IS, "report_time_seconds", "time", "When it was asked, in Unix time"},
    };
    json_t *report = json_pack("{so sb sI}", "name", psw_json_text(name), "up", up, "time",
                               (json_int_t)time(NULL));
    json_t *rows = labelled_rows(report, psw_metric_scopes);
    for (size_t i = 0; i < sizeof(pulse) / sizeof(*pulse); i++)
        print_metric(rows, &pulse[i], psw_metric_scopes, out);
    json_decref(rows);
    json_decref(report);
}

void psw_prometheus_print_stopped(const char *name, FILE *out)
{
    print_pulse(name, false, out);
}

void psw_prometheus_print(const json_t *report, FILE *out)
{
    print_pulse(psw_traffic_name(report, "name"), true, out);
    for (const struct psw_metric_scope *scope = psw_metric_scopes; scope->metrics; scope++) {
        json_t *rows = labelled_rows(report, scope);
        for (const struct psw_metric *metric = scope->metrics; metric->name; metric++)
            print_metric(rows, metric, scope, out);
        json_decref(rows);
    }
}
