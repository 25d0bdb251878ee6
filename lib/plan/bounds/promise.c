/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/bounds/promise.h"

#include "plan/bounds/refusal.h"

#include <stdlib.h>
#include <string.h>

int psw_search_or_refuse(const struct psw_config *config, const double *measured,
                         struct psw_draft *draft, struct psw_plan **plan, struct psw_error *error)
{
    bool *missed = calloc(config->reservation_count + 1, sizeof(*missed));
    int result = missed ? psw_search_frame(config, measured, draft, plan, missed, error)
                        : psw_fail_memory(error);
    if (!result && draft->miss.bound_ns)
        result = error ? psw_refuse_deadlines(config, measured, draft, missed, error) : -EINVAL;
    free(missed);
    return result;
}

int psw_adaptive_promise(const struct psw_config *config, struct psw_admission *admission,
                         struct psw_supply *supply, struct psw_error *error)
{
    if (!config->reservation_count) {
        int result = psw_admit_frame(config, admission, error);
        *supply = (struct psw_supply){.frame_size = admission->frame_size};
        memcpy(supply->tokens, admission->floors, sizeof(supply->tokens));
        return result;
    }
    struct psw_plan *own = NULL;
    struct psw_draft *draft = calloc(1, sizeof(*draft));
    if (!draft)
        return psw_fail_memory(error);
    draft->admission = *admission;
    int result = psw_search_or_refuse(config, NULL, draft, &own, error);
    *admission = draft->admission;
    *supply = draft->supply;
    psw_plan_destroy(own);
    free(draft);
    return result;
}
