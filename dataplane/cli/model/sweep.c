/* SPDX-License-Identifier: BSD-3-Clause */
/* Running a model for one set of values, or for every combination of several. */
#include "cli/model/model.h"
#include "model/range.h"
#include "report/html/html.h"

#include <limits.h>
#include <math.h>

struct sweep {
    const struct cli_model *model;
    struct psw_range ranges[CLI_MODEL_MAX_PARAMETERS];
    unsigned parameter_count, point_count;
    struct psw_simulation simulation;
};

static json_t *real_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *cli_model_estimate(struct psw_estimate estimate)
{
    return json_pack("{so so so so}", "theory", real_or_null(estimate.theory), "simulated",
                     real_or_null(estimate.simulated), "low", real_or_null(estimate.low), "high",
                     real_or_null(estimate.high));
}

void cli_model_append(json_t *object, const char *key, double value)
{
    if (!json_object_get(object, key))
        json_object_set_new(object, key, json_array());
    json_array_append_new(json_object_get(object, key), real_or_null(value));
}

static int read_parameter(const struct cli_model_parameter *parameter,
                          const struct cli_arguments *arguments, struct psw_range *range,
                          struct psw_error *error)
{
    const char *text = cli_value(arguments, parameter->option), *command = arguments->command->name;
    if (!text && !parameter->optional)
        return psw_fail(error, -EINVAL, "%s needs --%s; see 'pathswitch %s --help'", command,
                        parameter->option, command);
    if (!text) {
        range->count = 1;
        range->values[0] = parameter->otherwise;
        return 0;
    }
    bool whole = parameter->kind == CLI_MODEL_COUNT;
    int status = psw_range_parse(text, parameter->option, whole, range, error);
    for (unsigned i = 0; !status && !whole && i < range->count; i++)
        if (range->values[i] <= 0 || range->values[i] > 1)
            return psw_fail(error, -EINVAL,
                            "--%s %s: %g is outside (0, 1]; give a share, as 0.8 or 80%%",
                            parameter->option, text, range->values[i]);
    return status;
}

static int read_sweep(struct sweep *sweep, const struct cli_arguments *arguments,
                      struct psw_error *error)
{
    if (arguments->json && cli_value(arguments, "csv"))
        return psw_fail(error, -EINVAL, "--json and --csv both take standard output; keep one");
    sweep->point_count = 1;
    for (unsigned i = 0; sweep->model->parameters[i].option; i = ++sweep->parameter_count) {
        int status =
            read_parameter(&sweep->model->parameters[i], arguments, &sweep->ranges[i], error);
        if (status)
            return status;
        sweep->point_count *= sweep->ranges[i].count;
        if (sweep->point_count > PSW_MAX_SWEEP)
            return psw_fail(error, -EINVAL, "the sweep has over %u points; take larger steps",
                            PSW_MAX_SWEEP);
    }
    unsigned seed = 1, slots = 0;
    int status = cli_unsigned(arguments, "seed", 0, UINT_MAX, &seed, error);
    if (!status)
        status = cli_unsigned(arguments, "slots", PSW_MODEL_MIN_SLOTS, UINT_MAX, &slots, error);
    sweep->simulation = (struct psw_simulation){seed, slots};
    return status;
}

/* The last parameter changes fastest. */
static int evaluate(const struct sweep *sweep, void *context, unsigned index, json_t *points,
                    struct psw_error *error)
{
    json_t *point = json_pack("{ss}", "model", sweep->model->name);
    if (json_array_append_new(points, point))
        return psw_fail_memory(error);
    double values[CLI_MODEL_MAX_PARAMETERS];
    unsigned period = sweep->point_count;
    for (unsigned i = 0; i < sweep->parameter_count; i++) {
        const struct cli_model_parameter *parameter = &sweep->model->parameters[i];
        period /= sweep->ranges[i].count;
        values[i] = sweep->ranges[i].values[index / period % sweep->ranges[i].count];
        if (values[i] > 0)
            json_object_set_new(point, parameter->field,
                                parameter->kind == CLI_MODEL_COUNT
                                    ? json_integer((json_int_t)values[i])
                                    : json_real(values[i]));
    }
    /* Points of a cascade share one run if they have one seed, so all points have the same. */
    json_object_set_new(point, "seed", json_integer((json_int_t)sweep->simulation.seed));
    json_object_set_new(point, "confidence", json_real(PSW_MODEL_CONFIDENCE));
    int status = sweep->model->evaluate(context, values, &sweep->simulation, point, error);
    if (sweep->point_count > 1)
        json_object_del(point, "by_stage");
    return status;
}

static json_t *build_report(const struct sweep *sweep, json_t *points)
{
    if (sweep->point_count == 1)
        return json_incref(json_array_get(points, 0));
    json_t *swept = json_array();
    for (unsigned i = 0; i < sweep->parameter_count; i++)
        if (sweep->ranges[i].count > 1)
            json_array_append_new(swept, json_string(sweep->model->parameters[i].field));
    return json_pack("{ss so sO}", "model", sweep->model->name, "sweep", swept, "points", points);
}

static int publish(const struct sweep *sweep, json_t *points, const struct cli_arguments *arguments,
                   struct psw_error *error)
{
    json_t *report = build_report(sweep, points);
    if (!report)
        return psw_fail_memory(error);
    if (arguments->json)
        cli_print_json(report);
    else if (cli_value(arguments, "csv"))
        cli_model_print_csv(points);
    else
        cli_model_print_tables(sweep->model, report);
    const char *page = cli_value(arguments, "html");
    int status = page ? psw_html_write(PSW_PAGE_MODEL, report, page, error) : 0;
    json_decref(report);
    return status;
}

int cli_model_sweep(const struct cli_model *model, void *context,
                    const struct cli_arguments *arguments, struct psw_error *error)
{
    struct sweep sweep = {.model = model};
    int status = read_sweep(&sweep, arguments, error);
    if (status)
        return status;
    json_t *points = json_array();
    for (unsigned index = 0; !status && index < sweep.point_count; index++)
        status = evaluate(&sweep, context, index, points, error);
    if (!status)
        status = publish(&sweep, points, arguments, error);
    json_decref(points);
    return status;
}
