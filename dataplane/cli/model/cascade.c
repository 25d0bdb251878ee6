/* SPDX-License-Identifier: BSD-3-Clause */
#include "cli/model/model.h"

#include <stdio.h>

/* One run gives the loss at every length, so points that differ only in that can share it. */
struct last_run {
    struct psw_cascade cascade;
    uint32_t stages, slots;
    struct psw_cascade_loss losses[PSW_MODEL_MAX_STAGES];
};

static int simulate(struct last_run *last, struct psw_cascade cascade, uint32_t stages,
                    const struct psw_simulation *simulation, struct psw_error *error)
{
    if (stages <= last->stages && cascade.load == last->cascade.load &&
        cascade.modules == last->cascade.modules &&
        cascade.ports_per_module == last->cascade.ports_per_module)
        return 0;
    last->cascade = cascade;
    last->stages = stages <= 32 ? 32 : stages <= PSW_MODEL_MAX_STAGES / 2 ? 2 * stages : stages;
    return psw_model_cascade(&cascade, last->stages, simulation, last->losses, &last->slots, error);
}

static json_t *loss_json(const struct psw_cascade_loss *loss)
{
    json_t *object = cli_model_estimate(loss->loss);
    json_object_set_new(object, "bound", json_real(loss->bound));
    json_object_set_new(object, "finite", json_real(loss->finite));
    return object;
}

static json_t *by_stage_json(const struct psw_cascade_loss *losses, uint32_t stages)
{
    json_t *array = json_array();
    for (uint32_t stage = 0; stage < stages; stage++)
        json_array_append_new(array, json_pack("{si so}", "stages", (int)stage + 1, "loss",
                                               loss_json(&losses[stage])));
    return array;
}

/* Null where the run was too short to show so small a loss. */
static json_t *stages_simulated(const struct last_run *last, double target)
{
    for (uint32_t stage = 0; stage < last->stages; stage++)
        if (last->losses[stage].loss.high <= target)
            return json_integer(stage + 1);
    return json_null();
}

static int evaluate(void *context, const double *values, const struct psw_simulation *simulation,
                    json_t *point, struct psw_error *error)
{
    struct last_run *last = context;
    struct psw_cascade cascade = {(uint32_t)values[0], (uint32_t)values[1], values[2]};
    struct psw_cascade_constants constants;
    double target = values[3];
    uint32_t by_bound = 0, by_chain = 0;
    int status = psw_model_cascade_constants(cascade.load, &constants, error);
    if (!status && target > 0)
        status = psw_model_cascade_stages(cascade.load, target, &by_bound, &by_chain, error);
    uint32_t stages = values[4] > 0 ? (uint32_t)values[4] : by_chain;
    if (!status)
        status = simulate(last, cascade, stages > by_chain ? stages : by_chain, simulation, error);
    if (status)
        return status;
    json_t *needed = target > 0
                         ? json_pack("{si si so}", "bound", (int)by_bound, "theory", (int)by_chain,
                                     "simulated", stages_simulated(last, target))
                         : NULL;
    json_t *fields = json_pack(
        "{si sI sf sf sf sf sf so so* so}", "stages", (int)stages, "slots", (json_int_t)last->slots,
        "p", constants.p, "a", constants.a, "c", constants.c, "slope", constants.slope, "intercept",
        constants.intercept, "loss", loss_json(&last->losses[stages - 1]), "stages_needed", needed,
        "by_stage", by_stage_json(last->losses, stages));
    return json_object_update_new(point, fields) ? psw_fail_memory(error) : 0;
}

static void explain(const json_t *point)
{
    const json_t *loss = json_object_get(point, "loss");
    const json_t *needed = json_object_get(point, "stages_needed");
    printf("p = %s, a = %s, c = %s; ln loss = %s (L + 2) + %s\n", cli_model_cell(point, "p").text,
           cli_model_cell(point, "a").text, cli_model_cell(point, "c").text,
           cli_model_cell(point, "slope").text, cli_model_cell(point, "intercept").text);
    printf("At L = %s the bound c·a^-L is %s. The theory is the Markov chain's tail for\n"
           "large modules; for modules of these sizes it is %s.\n",
           cli_model_cell(point, "stages").text, cli_model_cell(loss, "bound").text,
           cli_model_cell(loss, "finite").text);
    if (!needed)
        return;
    printf("By the bound, a loss of %s needs %s stages.\n",
           cli_model_cell(point, "target_loss").text, cli_model_cell(needed, "bound").text);
    if (json_is_null(json_object_get(needed, "simulated")))
        puts("The run is too short to show so small a loss; give it more --slots.");
}

static const struct cli_model model = {
    .name = "cascade",
    .parameters = {{.option = "ports-per-module", .field = "ports_per_module"},
                   {.option = "modules", .field = "modules"},
                   {"load", "load", CLI_MODEL_SHARE, .optional = true, .otherwise = 1},
                   {"target-loss", "target_loss", CLI_MODEL_SHARE, .optional = true},
                   {"stages", "stages", CLI_MODEL_COUNT, .optional = true}},
    .figures =
        (const struct cli_model_figure[]){
            {.label = "stages needed", .field = "stages_needed", .in_sweeps = true},
            {.label = "loss", .field = "loss", .in_sweeps = true},
            {0},
        },
    .evaluate = evaluate,
    .explain = explain,
};

static int run(const struct cli_arguments *arguments, struct psw_error *error)
{
    if (!cli_value(arguments, "stages") && !cli_value(arguments, "target-loss"))
        return psw_fail(error, -EINVAL, "model cascade needs --stages L, or --target-loss SHARE");
    struct last_run last = {0};
    return cli_model_sweep(&model, &last, arguments, error);
}

const struct cli_command cli_model_cascade = {
    .name = "model cascade",
    .summary = "How loss falls with each stage of deflection",
    .usage = "--ports-per-module N --modules K --stages L [--load RHO] [OPTIONS]\n"
             "--ports-per-module N --modules K --target-loss SHARE [--load RHO] [OPTIONS]",
    .description =
        "Sends packets through L stages of switches, N x N and K x K in turn, which make up "
        "alternating C(n, n, k) and C(k, k, n). A packet that loses an output is deflected to an "
        "idle one, and it is lost if it has not arrived by the last stage. Prints that loss beside "
        "the tail of the paper's Markov chain and its bound.\n\n" CLI_MODEL_SWEEP_HELP,
    .example = "pathswitch model cascade --ports-per-module 8 --modules 8 --stages 16 --load 1\n"
               "pathswitch model cascade --ports-per-module 4 --modules 16 --target-loss 1e-4 "
               "--load 0.2:1:0.2",
    .options =
        (const struct cli_option[]){
            {.name = "ports-per-module", .value = "N", .help = "Ports of a first-stage module."},
            {.name = "modules", .value = "K", .help = "Modules of the first stage."},
            {.name = "stages", .value = "L", .help = "Stages of switches."},
            {.name = "load", .value = "RHO", .help = "Offered load, in (0, 1] (default 1)."},
            {.name = "target-loss", .value = "SHARE", .help = "Find the stages for this loss."},
            CLI_MODEL_SWEEP_OPTIONS,
            {0},
        },
    .run = run,
};
