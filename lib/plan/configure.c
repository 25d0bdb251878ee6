/* SPDX-License-Identifier: BSD-3-Clause */
/* Planning for a configuration. */
#include "plan/bounds/promise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Admits an adaptive configuration, and raises the floors to what it promises. */
static int admit_adaptive(const struct psw_config *config, struct psw_draft *draft,
                          struct psw_error *error)
{
    int result = psw_admit(config, &draft->admission, error);
    if (!result)
        result = psw_adaptive_promise(config, &draft->admission, &draft->supply, error);
    memcpy(draft->admission.floors, draft->supply.tokens, sizeof(draft->admission.floors));
    return result;
}

int psw_plan_adaptive_lag(const struct psw_config *config, unsigned *tokens,
                          struct psw_error *error)
{
    struct psw_config *adaptive = malloc(sizeof(*adaptive));
    struct psw_draft *draft = calloc(1, sizeof(*draft));
    int result = adaptive && draft ? 0 : psw_fail_memory(error);
    *tokens = PSW_ADAPTIVE_LAG;
    if (!result) {
        *adaptive = *config;
        adaptive->fabric.adaptive = adaptive->fabric.narrow = true;
        result = admit_adaptive(adaptive, draft, error);
    }
    for (unsigned path = 0; !result && path < PSW_MAX_PATHS; path++)
        *tokens = (unsigned)fmax(*tokens, draft->supply.lags[path]);
    free(adaptive);
    free(draft);
    return result;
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
    struct psw_draft *draft = calloc(1, sizeof(*draft));
    if (!draft)
        return psw_fail_memory(error);
    int result;
    if (config->fabric.narrow && config->fabric.adaptive && measured) {
        result = admit_adaptive(config, draft, error);
        if (!result)
            result = psw_make_frame(config, measured, draft, plan, error);
    } else {
        result = psw_admit(config, &draft->admission, error);
        if (!result)
            result = config->fabric.plan && !measured
                         ? load_saved(config, plan, error)
                         : psw_search_or_refuse(config, measured, draft, plan, error);
    }
    if (result) {
        psw_plan_destroy(*plan);
        *plan = NULL;
    }
    free(draft);
    return result;
}
