/* SPDX-License-Identifier: BSD-3-Clause */
/* Planning for a configuration. */
#include "plan/admission.h"
#include "plan/schedule.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Reloads and adaptive planning wait for the planner, so it refines less than for a matrix. */
#define REFINING_STEPS_PER_MODULE 12500
#define MOST_REFINING_STEPS 200000

struct draft {
    struct psw_admission admission;
    double load[PSW_MAX_PATHS], capacity[PSW_MAX_PATHS], lags[PSW_MAX_PATHS];
    uint32_t tokens[PSW_MAX_PATHS];
};

/*
 * The square-root rule can end with the last slack on a path that nothing uses, such as that from
 * a lone port to itself. Any other path p → q can then give some of its own slack, for as much on
 * both i → q and p → j.
 */
static void reclaim_idle_path(unsigned modules, struct draft *draft, unsigned idle)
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
                         struct draft *draft, struct psw_error *error)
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

static int order_tokens(const struct psw_config *config, const struct draft *draft,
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

static int own_lag(const struct psw_config *config, struct draft *draft, const uint32_t *promised,
                   unsigned *lag, struct psw_error *error)
{
    struct psw_plan *plan;
    int result = order_tokens(config, draft, &plan, error);
    if (!result && psw_plan_lags(plan, promised, draft->lags))
        result = psw_fail_memory(error);
    for (unsigned path = 0; !result && path < plan->modules * plan->modules; path++)
        if (draft->admission.reserved[path] && draft->lags[path] > *lag)
            *lag = (unsigned)ceil(draft->lags[path]);
    psw_plan_destroy(plan);
    return result;
}

int psw_adaptive_promise(const struct psw_config *config, struct psw_admission *admission,
                         unsigned *lag, struct psw_error *error)
{
    if (lag)
        *lag = PSW_ADAPTIVE_LAG;
    int result = psw_admit_frame(config, admission, error);
    if (result || !config->reservation_count)
        return result;
    struct draft *draft = calloc(1, sizeof(*draft));
    if (!draft)
        return psw_fail_memory(error);
    draft->admission = *admission;
    result = choose_tokens(config, NULL, draft, error);
    for (unsigned path = 0; path < config->fabric.modules * config->fabric.modules; path++)
        if (admission->reserved[path] && draft->tokens[path] / 2 > admission->floors[path])
            admission->floors[path] = draft->tokens[path] / 2;
    if (!result && lag)
        result = own_lag(config, draft, admission->floors, lag, error);
    free(draft);
    return result;
}

int psw_plan_adaptive_lag(const struct psw_config *config, unsigned *tokens,
                          struct psw_error *error)
{
    struct psw_admission admission;
    int result = psw_admit(config, &admission, error);
    return result ? result : psw_adaptive_promise(config, &admission, tokens, error);
}

static int load_saved(const struct psw_config *config, struct psw_plan **plan,
                      struct psw_error *error)
{
    struct psw_error reason;
    int result = psw_plan_load(config->fabric.plan, plan, error);
    if (result)
        return result;
    result = psw_plan_bounds(config, *plan, NULL, &reason);
    if (!result)
        return 0;
    psw_plan_destroy(*plan);
    *plan = NULL;
    return psw_fail(error, result, "%s does not fit %s", config->fabric.plan, reason.message);
}

int psw_plan_from_config(const struct psw_config *config, const double *measured,
                         struct psw_plan **plan, struct psw_error *error)
{
    *plan = NULL;
    struct draft *draft = calloc(1, sizeof(*draft));
    if (!draft)
        return psw_fail_memory(error);
    int result = psw_admit(config, &draft->admission, error);
    if (!result && config->fabric.plan && !measured) {
        result = load_saved(config, plan, error);
    } else if (!result) {
        result = config->fabric.adaptive && measured
                     ? psw_adaptive_promise(config, &draft->admission, NULL, error)
                     : psw_admit_frame(config, &draft->admission, error);
        if (!result)
            result = choose_tokens(config, measured, draft, error);
        if (!result)
            result = order_tokens(config, draft, plan, error);
    }
    free(draft);
    return result;
}
