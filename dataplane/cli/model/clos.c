/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/model/model.h"

#include <stdio.h>

static json_t *routing_json(const struct psw_clos_routing *routing)
{
    return json_pack("{so so so}", "carried_load", cli_model_estimate(routing->carried_load),
                     "psnr", cli_model_estimate(routing->psnr), "loss",
                     cli_model_estimate(routing->loss));
}

static int evaluate(void *context, const double *values, const struct psw_simulation *simulation,
                    json_t *point, struct psw_error *error)
{
    (void)context;
    struct psw_clos clos = {.ports_per_module = (uint32_t)values[0],
                            .modules = (uint32_t)values[1],
                            .central = (uint32_t)values[2]};
    struct psw_clos_comparison result;
    int status = psw_model_clos(&clos, simulation, &result, error);
    if (status)
        return status;
    json_object_set_new(point, "slots", json_integer(result.slots));
    if (json_object_update_new(point, routing_json(&result.random)))
        return psw_fail_memory(error);
    json_object_set_new(json_object_get(point, "carried_load"), "limit",
                        json_real(result.carried_load_limit));
    json_t *fields = json_pack("{so so so}", "data_rate", cli_model_estimate(result.data_rate),
                               "permutation", routing_json(&result.permutation), "nonblocking",
                               routing_json(&result.nonblocking));
    return json_object_update_new(point, fields) ? psw_fail_memory(error) : 0;
}

static void explain(const json_t *point)
{
    printf("The carried load is that of a central module's output. Random routing is shown for\n"
           "independent destinations, and for permutations, where all of them differ.\n"
           "As k grows, its carried load tends to %s, and m ln(1 + PSNR) to n = %s.\n",
           cli_model_cell(json_object_get(point, "carried_load"), "limit").text,
           cli_model_cell(point, "ports_per_module").text);
}

static const struct cli_model model = {
    .name = "clos",
    .parameters = {{.option = "ports-per-module", .field = "ports_per_module"},
                   {.option = "modules", .field = "modules"},
                   {.option = "central", .field = "central"}},
    .figures =
        (const struct cli_model_figure[]){
            {"random: carried load", NULL, "carried_load", false},
            {"random: PSNR", NULL, "psnr", true},
            {"random: loss", NULL, "loss", true},
            {"random: m ln(1 + PSNR)", NULL, "data_rate", false},
            {"permutations: carried load", "permutation", "carried_load", false},
            {"permutations: PSNR", "permutation", "psnr", false},
            {"permutations: loss", "permutation", "loss", false},
            {"nonblocking: carried load", "nonblocking", "carried_load", false},
            {"nonblocking: PSNR", "nonblocking", "psnr", true},
            {"nonblocking: loss", "nonblocking", "loss", false},
            {0},
        },
    .evaluate = evaluate,
    .explain = explain,
};

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    return cli_model_sweep(&model, NULL, arguments, error);
}

const struct cli_command cli_model_clos = {
    .name = "model clos",
    .summary = "What a Clos network loses without a plan",
    .usage = "--central M --ports-per-module N --modules K [OPTIONS]",
    .description = "Fills every input of C(m, n, k), and sends each packet through a central "
                   "module chosen at random. Prints the carried load, the pseudo signal-to-noise "
                   "ratio and the loss beside the theory, and beside routes that are assigned so "
                   "that no two contend.\n\n" CLI_MODEL_SWEEP_HELP,
    .example = "pathswitch model clos --central 8 --ports-per-module 4 --modules 16\n"
               "pathswitch model clos --central 4:16 --ports-per-module 4 --modules 16 "
               "--html clos.html",
    .options =
        (const struct cli_option[]){
            {.name = "central", .value = "M", .help = "Central modules, at least N."},
            {.name = "ports-per-module", .value = "N", .help = "Ports of an input module."},
            {.name = "modules", .value = "K", .help = "Input modules, and as many output modules."},
            CLI_MODEL_SWEEP_OPTIONS,
            {0},
        },
    .run = run,
};
