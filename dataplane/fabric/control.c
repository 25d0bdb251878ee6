/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's work: reloading, publishing policies, and freeing the old ones. */
#include "base/error.h"
#include "fabric/state.h"
#include "forward/statics.h"

#include <inttypes.h>

#define MAINTAIN_EVERY_NS 1000000000

static void reclaim(struct psw_fabric *fabric)
{
    uint64_t oldest = UINT64_MAX;
    for (unsigned index = 0; fabric->policy->older && index < fabric->module_count; index++) {
        const uint64_t *input = &fabric->input_modules[index]->generation;
        const uint64_t *output = &fabric->output_modules[index]->generation;
        oldest = RTE_MIN(oldest, __atomic_load_n(input, __ATOMIC_ACQUIRE));
        oldest = RTE_MIN(oldest, __atomic_load_n(output, __ATOMIC_ACQUIRE));
    }
    struct psw_policy *kept = fabric->policy;
    while (kept->older && kept->older->generation >= oldest)
        kept = kept->older;
    psw_policy_destroy(kept->older);
    kept->older = NULL;
}

int psw_fabric_publish(struct psw_fabric *fabric, struct psw_policy *policy,
                       struct psw_error *error)
{
    struct psw_policy *older = fabric->policy;
    struct psw_rules *rules = policy->rules;
    policy->generation = older ? older->generation + 1 : 1;
    if (!rules->generation) {
        rules->generation = policy->generation;
        int result = rules->forwarding->vlan_aware ? psw_flood_prepare(fabric, error) : 0;
        if (!result)
            result = psw_statics_install(fabric->bridge, rules->config,
                                         older ? older->rules->config : NULL, error);
        if (result) {
            psw_policy_destroy(policy);
            return result;
        }
    }
    policy->older = older;
    __atomic_store_n(&fabric->policy, policy, __ATOMIC_RELEASE);
    return 0;
}

static const char *changed_port_setting(const struct psw_port_config *old,
                                        const struct psw_port_config *new)
{
    return strcmp(old->name, new->name) != 0 ? "name"
           : old->rate != new->rate          ? "rate"
           : old->mtu != new->mtu            ? "mtu"
           : old->module != new->module      ? "module"
           : old->queues != new->queues      ? "queues"
                                             : NULL;
}

/* A packet that changed its class could overtake the one before it. */
static bool same_classes(const struct psw_config *old, const struct psw_config *new)
{
    for (unsigned index = 0; index < old->class_count; index++) {
        const struct psw_class_config *a = &old->classes[index], *b = &new->classes[index];
        if (a->dscp != b->dscp || a->vlan_priority != b->vlan_priority ||
            a->mpls_traffic_class != b->mpls_traffic_class)
            return false;
    }
    return old->class_count == new->class_count;
}

static const char *changed_setting(const struct psw_config *old, const struct psw_config *new)
{
    const struct psw_fabric_config *a = &old->fabric, *b = &new->fabric;
    return old->port_count != new->port_count ? "the number of ports"
           : !same_classes(old, new)          ? "classes"
           : a->modules != b->modules         ? "fabric.modules"
           : a->quantum != b->quantum         ? "fabric.quantum"
           : a->queue != b->queue             ? "fabric.queue"
           : a->buffer != b->buffer           ? "fabric.buffer"
           : a->catch_up_ns != b->catch_up_ns ? "fabric.catch_up"
           : a->fifo != b->fifo               ? "fabric.fifo"
           : old->hosts != new->hosts         ? "bridge.hosts"
                                              : NULL;
}

static int check_shape(const struct psw_fabric *fabric, const struct psw_rules *rules,
                       struct psw_error *error)
{
    const struct psw_config *old = psw_fabric_config(fabric), *new = rules->config;
    const char *setting = changed_setting(old, new);
    if (setting)
        return psw_fail_at(error, new->path, 0, "changing %s needs a restart", setting);
    for (unsigned index = 0; index < new->port_count; index++) {
        const struct psw_port_config *port = &new->ports[index];
        setting = changed_port_setting(&old->ports[index], port);
        if (setting)
            return psw_fail_at(error, new->path, port->line,
                               "port \"%s\": changing its %s needs a restart",
                               old->ports[index].name, setting);
        uint64_t needed = psw_reserved_buffers(new, rules->bounds, index);
        if (needed > fabric->reserved_capacity[index])
            return psw_fail_at(error, new->path, port->line,
                               "port \"%s\": its reservations need %" PRIu64 " mbufs, and %u were "
                               "set aside at the start; lower their bursts, or restart",
                               port->name, needed, fabric->reserved_capacity[index]);
    }
    return 0;
}

int psw_fabric_reload(struct psw_fabric *fabric, const struct psw_config *config,
                      struct psw_error *error)
{
    reclaim(fabric);
    struct psw_policy *policy;
    int result = psw_policy_create(config, NULL, &policy, error);
    if (!result)
        result = check_shape(fabric, policy->rules, error);
    if (result) {
        psw_policy_destroy(policy);
        return result;
    }
    result = psw_fabric_publish(fabric, policy, error);
    if (result)
        return result;
    psw_counter_add(&fabric->reloads, 1);
    fabric->survey.begun = false;
    fabric->agenda.maintenance = 0;
    return 0;
}

uint64_t psw_fabric_maintain(struct psw_fabric *fabric, uint64_t now)
{
    reclaim(fabric);
    const struct psw_config *config = psw_fabric_config(fabric);
    uint64_t due = psw_bridge_age(fabric->bridge, config->ageing_ns, now);
    if (config->fabric.adaptive && !fabric->fifo)
        due = RTE_MIN(due, psw_fabric_adapt(fabric, now));
    return RTE_MIN(due, now + MAINTAIN_EVERY_NS);
}

const struct psw_config *psw_fabric_config(const struct psw_fabric *fabric)
{
    return fabric->policy->rules->config;
}

const struct psw_plan *psw_fabric_plan(const struct psw_fabric *fabric)
{
    return fabric->policy->plan;
}

const struct psw_bound *psw_fabric_bounds(const struct psw_fabric *fabric)
{
    return fabric->policy->rules->bounds;
}
