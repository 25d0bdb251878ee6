/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/model/model.h"
#include "report/table.h"

static json_t *occupancy_json(const struct psw_contention *result)
{
    json_t *occupancy = json_object();
    for (unsigned level = 0; level < PSW_MODEL_LEVELS; level++) {
        cli_model_append(occupancy, "theory", result->occupancy[level].theory);
        cli_model_append(occupancy, "simulated", result->occupancy[level].simulated);
        cli_model_append(occupancy, "low", result->occupancy[level].low);
        cli_model_append(occupancy, "high", result->occupancy[level].high);
        cli_model_append(occupancy, "binomial", result->binomial[level]);
        cli_model_append(occupancy, "geometric", result->geometric[level]);
    }
    return occupancy;
}

static int evaluate(void *context, const double *values, const struct psw_simulation *simulation,
                    json_t *point, struct psw_error *error)
{
    (void)context;
    struct psw_contention result;
    int status = psw_model_contention((uint32_t)values[0], values[1], simulation, &result, error);
    if (status)
        return status;
    json_t *carried = cli_model_estimate(result.carried_load);
    json_t *variance = cli_model_estimate(result.signal_variance);
    json_object_set_new(carried, "limit", json_real(result.carried_load_limit));
    json_object_set_new(variance, "independent", json_real(result.independent_variance));
    json_t *fields = json_pack("{sI so so so so so}", "slots", (json_int_t)result.slots,
                               "carried_load", carried, "psnr", cli_model_estimate(result.psnr),
                               "signal_mean", cli_model_estimate(result.signal_mean),
                               "signal_variance", variance, "occupancy", occupancy_json(&result));
    return json_object_update_new(point, fields) ? psw_fail_memory(error) : 0;
}

static double share(const json_t *point, const char *series, unsigned level)
{
    return json_number_value(
        json_array_get(json_object_get(json_object_get(point, "occupancy"), series), level));
}

static void explain(const json_t *point)
{
    printf("As N grows, the carried load tends to %s.\n"
           "If busy outputs were independent, the variance would be %s.\n\n",
           cli_model_cell(json_object_get(point, "carried_load"), "limit").text,
           cli_model_cell(json_object_get(point, "signal_variance"), "independent").text);
    struct psw_table table = {0};
    psw_table_row(&table, "packets for an output\tPoisson\tfor this N\tsimulated\t±\tgeometric");
    for (unsigned level = 0; level < PSW_MODEL_LEVELS && share(point, "theory", level) > 5e-6;
         level++)
        psw_table_row(&table, "%u\t%.5f\t%.5f\t%.5f\t%.5f\t%.5f", level,
                      share(point, "theory", level), share(point, "binomial", level),
                      share(point, "simulated", level),
                      share(point, "high", level) - share(point, "simulated", level),
                      share(point, "geometric", level));
    psw_table_print(&table, stdout);
}

static const struct cli_model model = {
    .name = "contention",
    .parameters = {{.option = "ports", .field = "ports"},
                   {"load", "load", CLI_MODEL_SHARE, .optional = true, .otherwise = 1}},
    .figures =
        (const struct cli_model_figure[]){
            {.label = "carried load", .field = "carried_load", .in_sweeps = true},
            {.label = "PSNR", .field = "psnr", .in_sweeps = true},
            {.label = "mean signal power", .field = "signal_mean"},
            {.label = "its variance", .field = "signal_variance"},
            {0},
        },
    .evaluate = evaluate,
    .explain = explain,
};

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    return cli_model_sweep(&model, NULL, arguments, error);
}

const struct cli_command cli_model_contention = {
    .name = "model contention",
    .summary = "What a crossbar without buffers carries",
    .usage = "--ports N [--load RHO] [OPTIONS]",
    .description = "Sends packets to random outputs of an N x N crossbar, which drops all but one "
                   "for each output. Prints the carried load, the pseudo signal-to-noise ratio, "
                   "the number of busy outputs and how many packets want each, all beside the "
                   "theory.\n\n" CLI_MODEL_SWEEP_HELP,
    .example = "pathswitch model contention --ports 64 --load 0.8\n"
               "pathswitch model contention --ports 64 --load 0.1:1:0.1 --csv",
    .options =
        (const struct cli_option[]){
            {.name = "ports", .value = "N", .help = "Inputs, and as many outputs."},
            {.name = "load", .value = "RHO", .help = "Offered load, in (0, 1] (default 1)."},
            CLI_MODEL_SWEEP_OPTIONS,
            {0},
        },
    .run = run,
};
