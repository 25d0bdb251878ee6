/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's work: reloading, publishing policies, and freeing the old ones. */
#include "base/error.h"
#include "fabric/control/control.h"
#include "forward/statics.h"

#define MAINTAIN_EVERY_NS 1000000000

static void reclaim(struct psw_fabric *fabric)
{
    const uint64_t oldest = psw_fabric_oldest_policy(fabric);
    struct psw_policy *kept = fabric->common.policy;
    while (kept->older && kept->older->generation >= oldest)
        kept = kept->older;
    psw_policy_destroy(kept->older);
    kept->older = NULL;
}

static void set_bit(uint64_t *word, unsigned bit, bool set)
{
    const uint64_t value = (*word & ~PSW_BIT(bit)) | (uint64_t)set << bit;
    if (value != *word)
        __atomic_store_n(word, value, __ATOMIC_RELEASE);
}

/* Tells the input and output calls where each port is. */
static void place_ports(struct psw_fabric *fabric, const struct psw_rules *rules,
                        const struct psw_rules *old)
{
    const struct psw_config *config = rules->config;
    const uint64_t before = old ? old->ports : 0;
    FOR_EACH_BIT (port, before & ~rules->ports) {
        set_bit(&fabric->collectors[fabric->module_of[port]].removed, (unsigned)port, true);
        fabric->vacated[port] = rules->generation;
    }
    FOR_EACH_BIT (port, rules->ports & ~before) {
        struct psw_collector *collector = &fabric->collectors[config->ports[port].module];
        set_bit(&fabric->collectors[fabric->module_of[port]].ports, (unsigned)port, false);
        __atomic_store_n(&fabric->module_of[port], (uint8_t)config->ports[port].module,
                         __ATOMIC_RELAXED);
        set_bit(&collector->removed, (unsigned)port, false);
        set_bit(&collector->ports, (unsigned)port, true);
        psw_bridge_forget_port(fabric->common.bridge, (unsigned)port);
        for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
            __atomic_store_n(
                &fabric->queues[port][queue],
                fabric->common.inputs[port][psw_config_input_module(config, (unsigned)port, queue)],
                __ATOMIC_RELEASE);
    }
}

/* The counters of a group's row and of a gate outlive the setting that they counted for. */
static void label_counters(struct psw_fabric *fabric, const struct psw_rules *rules,
                           const struct psw_rules *old)
{
    const struct psw_config *config = rules->config;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *group = &config->reservations[index];
        if (rules->row_of[index] >= PSW_GROUP_ROW)
            fabric->group_classes[group->from][rules->row_of[index] - PSW_GROUP_ROW] =
                (uint8_t)RTE_MAX(group->traffic_class, 0);
    }
    for (size_t index = 0; old && index < config->ceiling_count; index++) {
        const struct psw_ceiling *ceiling = &config->ceilings[index];
        if (!old->gate_at[ceiling->from + 1][ceiling->to + 1][ceiling->traffic_class + 1])
            fabric->gate_starts[rules->gate_of[index]] =
                psw_gate_counts(fabric, rules->gate_of[index]);
    }
}

static int take_rules(struct psw_fabric *fabric, const struct psw_rules *rules,
                      const struct psw_rules *old, struct psw_error *error)
{
    if (psw_fabric_provide(fabric, rules))
        return psw_fail(error, -ENOMEM, "out of memory; lower fabric.buffer or the bursts");
    int result =
        psw_statics_install(fabric->common.bridge, rules->config, old ? old->config : NULL, error);
    if (result)
        return result;
    FOR_EACH_BIT (port, old ? old->ports & ~rules->ports : 0)
        psw_bridge_forget_port(fabric->common.bridge, (unsigned)port);
    place_ports(fabric, rules, old);
    label_counters(fabric, rules, old);
    return 0;
}

int psw_fabric_publish(struct psw_fabric *fabric, struct psw_policy *policy,
                       struct psw_error *error)
{
    struct psw_policy *older = fabric->common.policy;
    const struct psw_rules *old = older ? older->rules : NULL;
    int result = policy->rules == old ? 0 : take_rules(fabric, policy->rules, old, error);
    if (result) {
        psw_policy_destroy(policy);
        return result;
    }
    policy->older = older;
    __atomic_store_n(&fabric->common.policy, policy, __ATOMIC_RELEASE);
    __atomic_store_n(&fabric->generation, policy->generation, __ATOMIC_RELEASE);
    return 0;
}

/* Whether every thread has let go of a removed port, so that none of its packets reaches the next.
 */
static bool has_left(const struct psw_fabric *fabric, unsigned port)
{
    const struct psw_collector *collector = &fabric->collectors[fabric->module_of[port]];
    return fabric->common.virtual_clock || fabric->by_lcore ||
           __atomic_load_n(&collector->generation, __ATOMIC_ACQUIRE) >= fabric->vacated[port];
}

static int check_shape(const struct psw_fabric *fabric, const struct psw_rules *rules,
                       struct psw_error *error)
{
    const struct psw_rules *in_force = fabric->common.policy->rules;
    const struct psw_config *old = in_force->config, *new = rules->config;
    const char *setting = old->fabric.modules != new->fabric.modules ? "fabric.modules"
                          : old->fabric.fifo != new->fabric.fifo     ? "fabric.fifo"
                          : old->hosts != new->hosts                 ? "bridge.hosts"
                                                                     : NULL;
    if (setting)
        return psw_fail_at(error, new->path, 0, "changing %s needs a restart", setting);
    FOR_EACH_BIT (index, rules->ports) {
        const struct psw_port_config *before = &old->ports[index], *port = &new->ports[index];
        if (!(in_force->ports & PSW_BIT(index))) {
            if (!has_left(fabric, (unsigned)index))
                return psw_fail(error, -EAGAIN, "a port is still being removed; reload again");
        } else if (before->module != port->module || before->queues != port->queues) {
            return psw_fail_at(error, new->path, port->line,
                               "port \"%s\": to change its %s, remove it in one reload and add it "
                               "in the next, or restart",
                               port->name, before->module != port->module ? "module" : "queues");
        }
    }
    return 0;
}

static int prepare(const struct psw_fabric *fabric, const struct psw_config *config,
                   struct psw_policy **policy, struct psw_error *error)
{
    int result = psw_policy_create(config, NULL, fabric->common.policy, policy, error);
    if (!result && (result = check_shape(fabric, (*policy)->rules, error)))
        psw_policy_destroy(*policy);
    return result;
}

int psw_fabric_check_reload(const struct psw_fabric *fabric, const struct psw_config *config,
                            struct psw_bound *bounds, struct psw_error *error)
{
    struct psw_policy *policy;
    int result = prepare(fabric, config, &policy, error);
    if (result)
        return result;
    if (bounds)
        memcpy(bounds, policy->rules->bounds, config->reservation_count * sizeof(*bounds));
    psw_policy_destroy(policy);
    return 0;
}

int psw_fabric_reload(struct psw_fabric *fabric, const struct psw_config *config,
                      struct psw_error *error)
{
    reclaim(fabric);
    struct psw_policy *policy;
    int result = prepare(fabric, config, &policy, error);
    if (result || (result = psw_fabric_publish(fabric, policy, error)))
        return result;
    psw_counter_add(&fabric->reloads, 1);
    fabric->survey.begun = false;
    fabric->maintenance = 0;
    return 0;
}

uint64_t psw_fabric_maintain(struct psw_fabric *fabric, uint64_t now)
{
    reclaim(fabric);
    const struct psw_config *config = psw_fabric_config(fabric);
    uint64_t due = psw_bridge_age(fabric->common.bridge, config->ageing_ns, now);
    if (config->fabric.adaptive && !fabric->common.fifo)
        due = RTE_MIN(due, psw_fabric_adapt(fabric, now));
    return RTE_MIN(due, now + MAINTAIN_EVERY_NS);
}
