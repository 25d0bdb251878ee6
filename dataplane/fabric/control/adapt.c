/* SPDX-License-Identifier: BSD-3-Clause */
/* Adaptive planning: measure what each pair offers, and plan the unreserved capacity for that. */
#include "fabric/control/control.h"

#include <math.h>

/* A new frame is worth its cost if some path is this full and the traffic has moved this much. */
#define CROWDED 0.7
#define MOVED 0.05

/* Fills the survey's rates, and returns the load of the fullest path. */
static double measure(struct psw_fabric *fabric, uint64_t elapsed)
{
    struct psw_demand_survey *survey = &fabric->survey;
    const struct psw_plan *plan = fabric->common.policy->plan;
    const unsigned ports = psw_fabric_config(fabric)->port_count;
    double token_rate =
        (double)psw_config_central_rate(psw_fabric_config(fabric)) / plan->frame_size;
    double offered[PSW_MAX_MODULES][PSW_MAX_MODULES], fullest = 0;
    memset(offered, 0, fabric->common.module_count * sizeof(offered[0]));
    for (unsigned from = 0; from < ports; from++)
        for (unsigned to = 0; to < ports; to++) {
            unsigned pair = from * ports + to;
            unsigned input = fabric->module_of[from], output = fabric->module_of[to];
            /* Copies that cross together count for each port, which errs toward more tokens. */
            struct psw_sum sum = {0};
            psw_sum_pair(fabric, from, to, PSW_NONE, &sum);
            const uint64_t bytes = sum.tally.bytes_in;
            survey->rates[pair] = (double)(bytes - survey->bytes[pair]) * 8e9 / (double)elapsed;
            survey->bytes[pair] = bytes;
            offered[input][output] += survey->rates[pair];
            double capacity = token_rate * fmax(plan->tokens[input * plan->modules + output], 1);
            fullest = fmax(fullest, offered[input][output] / capacity);
        }
    return fullest;
}

static bool has_moved(const struct psw_demand_survey *survey, size_t pairs)
{
    double change = 0, total = 0;
    for (size_t pair = 0; pair < pairs; pair++) {
        change += fabs(survey->rates[pair] - survey->planned_for[pair]);
        total += survey->rates[pair];
    }
    return change > MOVED * total;
}

uint64_t psw_fabric_adapt(struct psw_fabric *fabric, uint64_t now)
{
    struct psw_demand_survey *survey = &fabric->survey;
    uint64_t interval = psw_fabric_config(fabric)->fabric.adapt_interval_ns;
    const size_t ports = psw_fabric_config(fabric)->port_count, pairs = ports * ports;
    if (survey->begun && now < survey->since + interval)
        return survey->since + interval;
    double fullest = measure(fabric, RTE_MAX(now - survey->since, UINT64_C(1)));
    if (!survey->begun) {
        memset(survey->planned_for, 0, pairs * sizeof(double));
    } else if (fullest > CROWDED && has_moved(survey, pairs)) {
        /* A frame that would break a bound is refused, and the present one stays. */
        struct psw_policy *policy;
        if (!psw_policy_replan(fabric->common.policy, survey->rates, &policy, NULL) &&
            !psw_fabric_publish(fabric, policy, NULL)) {
            memcpy(survey->planned_for, survey->rates, pairs * sizeof(double));
            psw_counter_add(&fabric->replans, 1);
        }
    }
    survey->begun = true;
    survey->since = now;
    return now + interval;
}
