/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's work: reloading, publishing policies, and freeing the old ones. */
#include "config/place.h"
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

/* Tells the input and output calls where each port is. */
static void place_ports(struct psw_fabric *fabric, const struct psw_rules *rules,
                        const struct psw_rules *old)
{
    const struct psw_config *config = rules->config;
    const uint64_t before = old ? old->ports : 0;
    FOR_EACH_BIT (port, before & ~rules->ports)
        fabric->ports[port].vacated = rules->generation;
    FOR_EACH_BIT (port, rules->ports & ~before) {
        __atomic_store_n(&fabric->module_of[port], (uint8_t)config->ports[port].module,
                         __ATOMIC_RELAXED);
        psw_bridge_forget_port(fabric->common.bridge, (unsigned)port);
        for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
            __atomic_store_n(&fabric->queues[port][queue],
                             psw_fabric_find_input(fabric, config, (unsigned)port, queue),
                             __ATOMIC_RELEASE);
    }
}

/* The counters of a shaper outlive the ceiling that they counted for. */
static void start_counters(struct psw_fabric *fabric, const struct psw_rules *rules,
                           const struct psw_rules *old)
{
    for (size_t index = 0; old && index < rules->config->ceiling_count; index++) {
        const struct psw_ceiling *ceiling = &rules->config->ceilings[index];
        if (!old->shaper_at[ceiling->from + 1][ceiling->to + 1][ceiling->traffic_class + 1])
            fabric->shaper_starts[rules->shaper_of[index]] =
                psw_shaper_counts(fabric, rules->shaper_of[index]);
    }
}

static int take_rules(struct psw_fabric *fabric, struct psw_rules *rules,
                      const struct psw_rules *old, struct psw_error *error)
{
    if (psw_fabric_provide(fabric, rules) || psw_fabric_attach_terms(fabric, rules))
        return psw_fail(error, -ENOMEM, "out of memory; lower fabric.buffer or the bursts");
    int result =
        psw_statics_install(fabric->common.bridge, rules->config, old ? old->config : NULL, error);
    if (result)
        return result;
    FOR_EACH_BIT (port, old ? old->ports & ~rules->ports : 0)
        psw_bridge_forget_port(fabric->common.bridge, (unsigned)port);
    place_ports(fabric, rules, old);
    start_counters(fabric, rules, old);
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
    const struct psw_passes *passes = &fabric->output_passes[fabric->module_of[port]];
    return fabric->virtual_clock || fabric->by_lcore ||
           __atomic_load_n(&passes->generation, __ATOMIC_ACQUIRE) >= fabric->ports[port].vacated;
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
            return psw_config_fail(
                error, new, port->line,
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
    int result = psw_policy_create(fabric, config, NULL, policy, error);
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

int psw_fabric_replan(struct psw_fabric *fabric, struct psw_error *error)
{
    struct psw_policy *policy;
    const int result = psw_policy_create(fabric, psw_fabric_config(fabric), psw_fabric_plan(fabric),
                                         &policy, error);
    return result ? result : psw_fabric_publish(fabric, policy, error);
}

uint64_t psw_fabric_maintain(struct psw_fabric *fabric, uint64_t now)
{
    reclaim(fabric);
    const struct psw_config *config = psw_fabric_config(fabric);
    uint64_t due = psw_bridge_age(fabric->common.bridge, config->ageing_ns, now);
    if (config->fabric.adaptive && !config->fabric.fifo)
        due = RTE_MIN(due, psw_fabric_adapt(fabric, now));
    return RTE_MIN(due, now + MAINTAIN_EVERY_NS);
}
