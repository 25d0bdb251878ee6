/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/bounds/search.h"

#include "plan/bounds/outputs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Reloads and adaptive planning wait for the planner, so it refines less than for a matrix. */
#define REFINING_STEPS_PER_MODULE 12500
#define MOST_REFINING_STEPS 200000
#define MOST_HASTENED_FRAMES 4

/*
 * The square-root rule can end with the last slack on a path that nothing uses, such as that from
 * a lone port to itself. Any other path p → q can then give some of its own slack, for as much on
 * both i → q and p → j.
 */
static void reclaim_idle_path(unsigned modules, struct psw_draft *draft, unsigned idle)
{
    unsigned row = idle / modules, column = idle % modules;
    double slack = 0;
    for (unsigned pass = 0; pass < 2; pass++) {
        double part = slack > 0 ? fmin(0.5, draft->capacity[idle] / slack) : 0;
        for (unsigned path = 0; path < modules * modules; path++) {
            unsigned in_row = row * modules + path % modules;
            unsigned in_column = path / modules * modules + column;
            if (draft->load[path] == 0 || draft->load[in_row] == 0 || draft->load[in_column] == 0)
                continue;
            double spare = draft->capacity[path] - draft->load[path];
            slack += spare;
            draft->capacity[path] -= part * spare;
            draft->capacity[idle] = fmax(0, draft->capacity[idle] - part * spare);
            draft->capacity[in_row] += part * spare;
            draft->capacity[in_column] += part * spare;
        }
    }
}

static int choose_tokens(const struct psw_config *config, const double *measured,
                         struct psw_draft *draft, struct psw_error *error)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    psw_expected_load(config, &draft->admission, measured, draft->load);
    int result = psw_plan_allocate(fabric->modules, fabric->central, draft->load, fabric->allocator,
                                   draft->capacity, NULL, error);
    if (result)
        return result;
    for (unsigned path = 0; path < fabric->modules * fabric->modules; path++)
        if (fabric->allocator == PSW_ALLOCATOR_SQRT && draft->load[path] == 0 &&
            draft->capacity[path] * draft->admission.frame_size > 1)
            reclaim_idle_path(fabric->modules, draft, path);
    return psw_plan_round(fabric->modules, fabric->central, draft->admission.frame_size,
                          draft->capacity, draft->admission.floors, NULL, draft->tokens, error);
}

static int order_tokens(const struct psw_config *config, const struct psw_draft *draft,
                        struct psw_plan **plan, struct psw_error *error)
{
    const struct psw_fabric_config *fabric = &config->fabric;
    unsigned steps = REFINING_STEPS_PER_MODULE * fabric->modules;
    struct psw_plan_options options = {.scheduler = fabric->scheduler,
                                       .steps = steps < MOST_REFINING_STEPS ? steps
                                                                            : MOST_REFINING_STEPS};
    int result = psw_plan_from_tokens(fabric->modules, fabric->central, draft->tokens, &options,
                                      plan, error);
    if (!result)
        memcpy((*plan)->capacity, draft->capacity,
               sizeof(double) * fabric->modules * fabric->modules);
    return result;
}

int psw_make_frame(const struct psw_config *config, const double *measured, struct psw_draft *draft,
                   struct psw_plan **plan, struct psw_error *error)
{
    psw_plan_destroy(*plan);
    *plan = NULL;
    draft->frames++;
    int result = choose_tokens(config, measured, draft, error);
    return result ? result : order_tokens(config, draft, plan, error);
}

/* Fills the draft's supply and miss. `roughness` rises to that of the paths that are late. */
static int judge_frame(const struct psw_config *config, const struct psw_plan *plan,
                       struct psw_draft *draft, double *roughness, bool *missed)
{
    const struct psw_supply *supply = &draft->supply;
    int result = config->fabric.adaptive
                     ? psw_supply_when_adaptive(&draft->admission, plan, &draft->supply)
                     : psw_supply_of_plan(plan, &draft->supply);
    struct psw_levels *levels =
        result ? NULL : psw_supply_levels(config, &draft->admission, supply);
    if (!levels)
        return -ENOMEM;
    bool late[PSW_MAX_PATHS];
    psw_levels_meet(levels, late);
    draft->miss = psw_levels_miss(levels, missed);
    psw_levels_destroy(levels);
    for (unsigned path = 0; path < plan->modules * plan->modules; path++)
        if (late[path] && !(config->fabric.adaptive && supply->lags[path] == PSW_ADAPTIVE_LAG))
            *roughness = fmax(*roughness, supply->lags[path] -
                                              (double)supply->tokens[path] / supply->frame_size);
    return 0;
}

static int search_narrow(const struct psw_config *config, const double *measured,
                         struct psw_draft *draft, struct psw_plan **plan, bool *missed,
                         struct psw_error *error)
{
    int result = psw_admit_frame(config, &draft->admission, error), hopeful = 1;
    double roughness = 0.5;
    draft->admitted = draft->admission;
    for (unsigned round = 0; !result; round++) {
        bool last = !hopeful || round == MOST_HASTENED_FRAMES;
        result = psw_make_frame(config, measured, draft, plan, error);
        if (!result && judge_frame(config, *plan, draft, &roughness, last ? missed : NULL))
            result = psw_fail_memory(error);
        if (result || last || !draft->miss.bound_ns)
            break;
        roughness += 0.5 * round * round;
        draft->admission = draft->admitted;
        hopeful = psw_supply_deadlines(config, &draft->admission, roughness);
        if (hopeful < 0)
            result = psw_fail_memory(error);
    }
    return result;
}

int psw_search_frame(const struct psw_config *config, const double *measured,
                     struct psw_draft *draft, struct psw_plan **plan, bool *missed,
                     struct psw_error *error)
{
    if (config->fabric.narrow)
        return search_narrow(config, measured, draft, plan, missed, error);
    if (psw_outputs_meet(config, &draft->admission, &draft->miss, missed, NULL))
        return psw_fail_memory(error);
    if (draft->miss.bound_ns)
        return 0;
    int result = psw_admit_frame(config, &draft->admission, error);
    return result ? result : psw_make_frame(config, measured, draft, plan, error);
}

int psw_try_deadlines(const struct psw_config *config, const double *measured,
                      struct psw_miss *miss, bool *missed, unsigned *frames)
{
    struct psw_plan *plan = NULL;
    struct psw_draft *draft = calloc(1, sizeof(*draft));
    if (!draft)
        return -ENOMEM;
    int result = psw_admit(config, &draft->admission, NULL);
    if (!result)
        result = config->fabric.narrow
                     ? search_narrow(config, measured, draft, &plan, missed, NULL)
                     : psw_outputs_meet(config, &draft->admission, &draft->miss, missed, NULL);
    *miss = draft->miss;
    *frames = draft->frames;
    psw_plan_destroy(plan);
    free(draft);
    return result ? result : !miss->bound_ns;
}
