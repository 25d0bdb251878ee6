/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/policy.h"

#include "base/error.h"

#include <rte_common.h>
#include <stdlib.h>

static int32_t *classes_of(const struct psw_rules *rules, unsigned from, unsigned to)
{
    const struct psw_config *config = rules->config;
    return rules->reservation_of + ((size_t)from * config->port_count + to) * config->class_count;
}

static int index_reservations(struct psw_rules *rules)
{
    const struct psw_config *config = rules->config;
    size_t flows = (size_t)config->port_count * config->port_count * config->class_count;
    rules->reservation_of = calloc(flows, sizeof(*rules->reservation_of));
    if (!rules->reservation_of)
        return -ENOMEM;
    for (size_t flow = 0; flow < flows; flow++)
        rules->reservation_of[flow] = PSW_NONE;
    for (size_t index = 0; index < config->reservation_count && !config->fabric.fifo; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        int32_t *classes = classes_of(rules, reservation->from, reservation->to);
        for (int each = 0; each < (int)config->class_count; each++)
            if (reservation->traffic_class == each ||
                (reservation->traffic_class == PSW_NONE && classes[each] == PSW_NONE))
                classes[each] = (int32_t)index;
    }
    return 0;
}

struct psw_terms psw_rules_terms(const struct psw_rules *rules, unsigned from, unsigned to,
                                 unsigned traffic_class)
{
    const int32_t *classes = classes_of(rules, from, to);
    int32_t index = classes[traffic_class];
    if (index == PSW_NONE)
        return (struct psw_terms){0};
    const struct psw_reservation *reservation = &rules->config->reservations[index];
    struct psw_terms terms = {
        .rate = reservation->rate,
        .burst = RTE_MAX(reservation->burst, psw_full_frame(rules->config->ports[from].mtu)),
        .buffers = rules->bounds[index].buffers,
    };
    while (classes[terms.first_class] != index)
        terms.first_class++;
    return terms;
}

uint64_t psw_reserved_buffers(const struct psw_config *config, const struct psw_bound *bounds,
                              unsigned port)
{
    uint64_t buffers = 0;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        uint64_t flows = reservation->traffic_class == PSW_NONE ? config->class_count : 1;
        if (reservation->from == port)
            buffers += flows * bounds[index].buffers;
    }
    return buffers;
}

static void find_room_for_transit(struct psw_policy *policy)
{
    const struct psw_config *config = policy->rules->config;
    const struct psw_plan *plan = policy->plan;
    double tokens_per_rate = (double)plan->frame_size / (double)psw_config_central_rate(config);
    double reserved[PSW_MAX_MODULES][PSW_MAX_MODULES] = {{0}};
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        for (unsigned queue = 0; queue < config->ports[reservation->from].queues; queue++)
            reserved[psw_config_input_module(config, reservation->from, queue)]
                    [config->ports[reservation->to].module] +=
                (double)reservation->rate * tokens_per_rate;
    }
    /* A packet in a slow path would keep the rest of its flow waiting in the resequencer. */
    double enough = RTE_MAX(1.0, plan->central * plan->frame_size / (4.0 * plan->modules));
    for (unsigned input = 0; input < plan->modules; input++)
        for (unsigned output = 0; output < plan->modules; output++) {
            double spare = plan->tokens[input * plan->modules + output] - reserved[input][output];
            policy->roomy[input] |= (uint64_t)(spare >= enough) << output;
            policy->starved[input] |= (uint64_t)(spare < 1) << output;
        }
}

/* Has `policy->rules` and `policy->plan`, and makes the rest. */
static int complete(struct psw_policy *policy, struct psw_bound *bounds, struct psw_error *error)
{
    int result = psw_plan_bounds(policy->rules->config, policy->plan, bounds, error);
    if (result)
        return result;
    if (psw_timetable_build(&policy->timetable, policy->plan))
        return psw_fail_memory(error);
    find_room_for_transit(policy);
    return 0;
}

static int fill(struct psw_policy *policy, const struct psw_config *config,
                const struct psw_plan *plan, struct psw_error *error)
{
    struct psw_rules *rules = policy->rules = calloc(1, sizeof(*rules));
    if (!rules)
        return psw_fail_memory(error);
    rules->users = 1;
    rules->config = psw_config_copy(config);
    rules->bounds = calloc(config->reservation_count + 1, sizeof(*rules->bounds));
    if (!rules->config || !rules->bounds || (plan && !(policy->plan = psw_plan_copy(plan))))
        return psw_fail_memory(error);
    int result = psw_config_resolve(rules->config, error);
    if (!result && !plan)
        result = psw_plan_from_config(rules->config, NULL, &policy->plan, error);
    if (!result)
        result = complete(policy, rules->bounds, error);
    rules->swap_tokens = PSW_ADAPTIVE_LAG;
    if (!result && rules->config->fabric.adaptive)
        result = psw_plan_adaptive_lag(rules->config, &rules->swap_tokens, error);
    if (!result && index_reservations(rules))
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

int psw_policy_create(const struct psw_config *config, const struct psw_plan *plan,
                      struct psw_policy **policy, struct psw_error *error)
{
    struct psw_policy *built = calloc(1, sizeof(*built));
    return hand_over(built, built ? fill(built, config, plan, error) : psw_fail_memory(error),
                     policy);
}

int psw_policy_replan(const struct psw_policy *current, const double *measured,
                      struct psw_policy **policy, struct psw_error *error)
{
    const struct psw_config *config = current->rules->config;
    struct psw_policy *built = calloc(1, sizeof(*built));
    struct psw_bound *bounds = calloc(config->reservation_count + 1, sizeof(*bounds));
    int result = built && bounds ? psw_plan_from_config(config, measured, &built->plan, error)
                                 : psw_fail_memory(error);
    if (!result) {
        built->rules = current->rules;
        built->rules->users++;
        result = complete(built, bounds, error);
    }
    free(bounds);
    return hand_over(built, result, policy);
}

static void release_rules(struct psw_rules *rules)
{
    if (!rules || --rules->users)
        return;
    psw_forwarding_destroy(rules->forwarding);
    psw_config_destroy(rules->config);
    free(rules->bounds);
    free(rules->reservation_of);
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
