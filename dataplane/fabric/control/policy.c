/* SPDX-License-Identifier: BSD-3-Clause */
/* Making and freeing policies. */
#include "base/error.h"
#include "config/align.h"
#include "fabric/control/control.h"

#include <stdlib.h>

static void find_room_for_transit(struct psw_policy *policy)
{
    const struct psw_config *config = policy->rules->config;
    const struct psw_plan *plan = policy->plan;
    double tokens_per_rate = (double)plan->frame_size / (double)psw_config_central_rate(config);
    double reserved[PSW_MAX_MODULES][PSW_MAX_MODULES] = {{0}};
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        uint64_t outputs = 0;
        FOR_EACH_BIT (port, psw_reservation_ports(reservation))
            outputs |= PSW_BIT(config->ports[port].module);
        for (unsigned queue = 0; queue < config->ports[reservation->from].queues; queue++)
            FOR_EACH_BIT (output, outputs)
                reserved[psw_config_input_module(config, reservation->from, queue)][output] +=
                    (double)reservation->rate * tokens_per_rate;
    }
    /* A cell in a slow path would keep its packets waiting longer than their own path would. */
    double enough = RTE_MAX(1.0, plan->central * plan->frame_size / (4.0 * plan->modules));
    for (unsigned input = 0; input < plan->modules; input++)
        for (unsigned output = 0; output < plan->modules; output++) {
            double spare = plan->tokens[input * plan->modules + output] - reserved[input][output];
            policy->open_to_transit[input] |= (uint64_t)(spare >= enough) << output;
            policy->starved[input] |= (uint64_t)(spare < 1) << output;
        }
}

/* Has `policy->rules` and `policy->plan`, and makes the rest. */
static int complete(struct psw_policy *policy, struct psw_error *error)
{
    if (!policy->rules->config->fabric.narrow)
        return 0;
    if (psw_timetable_build(&policy->timetable, policy->plan))
        return psw_fail_memory(error);
    find_room_for_transit(policy);
    return 0;
}

static int fill(const struct psw_fabric *fabric, struct psw_policy *policy,
                const struct psw_config *config, const struct psw_plan *plan,
                struct psw_error *error)
{
    const struct psw_policy *old = fabric->common.policy;
    struct psw_rules *rules = policy->rules = calloc(1, sizeof(*rules));
    if (!rules)
        return psw_fail_memory(error);
    rules->users = 1;
    rules->generation = policy->generation = old ? old->generation + 1 : 1;
    rules->config = psw_config_copy(config);
    rules->bounds = calloc(config->reservation_count + 1, sizeof(*rules->bounds));
    if (!rules->config || !rules->bounds || (plan && !(policy->plan = psw_plan_copy(plan))))
        return psw_fail_memory(error);
    int result = psw_config_resolve(rules->config, error);
    if (!result && old)
        result = psw_config_align(old->rules->config, rules->config, error);
    if (!result && !plan)
        result = psw_plan_from_config(rules->config, NULL, &policy->plan, error);
    if (!result)
        result = psw_plan_deadlines(rules->config, policy->plan, rules->bounds, &rules->deadlines,
                                    error);
    if (!result && fabric->by_lcore)
        result = psw_plan_core_for(rules->config, policy->plan,
                                   fabric->knows_queues ? fabric->single_queues
                                                        : psw_single_queue_ports(rules->config),
                                   &rules->core, error);
    if (!result)
        result = complete(policy, error);
    rules->swap_tokens = PSW_ADAPTIVE_LAG;
    if (!result && rules->config->fabric.adaptive)
        result = psw_plan_adaptive_lag(rules->config, &rules->swap_tokens, error);
    if (!result && psw_rules_index(fabric, rules, old ? old->rules : NULL))
        result = psw_fail_memory(error);
    return result ? result : psw_forwarding_create(rules->config, &rules->forwarding, error);
}

static int hand_over(struct psw_policy *built, int result, struct psw_policy **policy)
{
    if (result)
        psw_policy_destroy(built);
    *policy = result ? NULL : built;
    return result;
}

int psw_policy_create(const struct psw_fabric *fabric, const struct psw_config *config,
                      const struct psw_plan *plan, struct psw_policy **policy,
                      struct psw_error *error)
{
    struct psw_policy *built = calloc(1, sizeof(*built));
    return hand_over(
        built, built ? fill(fabric, built, config, plan, error) : psw_fail_memory(error), policy);
}

int psw_policy_replan(const struct psw_policy *current, const double *measured,
                      struct psw_policy **policy, struct psw_error *error)
{
    const struct psw_config *config = current->rules->config;
    struct psw_policy *built = calloc(1, sizeof(*built));
    if (!built)
        return psw_fail_memory(error);
    built->generation = current->generation + 1;
    built->rules = current->rules;
    built->rules->users++;
    int result = psw_plan_from_config(config, measured, &built->plan, error);
    if (!result)
        result = psw_plan_bounds(config, built->plan, NULL, error);
    return hand_over(built, result ? result : complete(built, error), policy);
}

static void release_rules(struct psw_rules *rules)
{
    if (!rules || --rules->users)
        return;
    psw_forwarding_destroy(rules->forwarding);
    psw_config_destroy(rules->config);
    free(rules->bounds);
    free(rules->deadlines);
    psw_core_destroy(rules->core);
    free(rules->terms);
    free(rules->spans);
    free((void *)rules->of_stream);
    free(rules->shaper_of);
    free(rules);
}

void psw_policy_destroy(struct psw_policy *policy)
{
    while (policy) {
        struct psw_policy *older = policy->older;
        release_rules(policy->rules);
        psw_plan_destroy(policy->plan);
        psw_timetable_release(&policy->timetable);
        free(policy);
        policy = older;
    }
}
