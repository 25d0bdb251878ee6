/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/validate.h"

#include "config/group.h"
#include "config/read/tables.h"
#include "config/validate/checks.h"
#include "config/values.h"

#include <stdlib.h>
#include <string.h>

static int validate_classes(const struct psw_config *config, struct psw_error *error)
{
    if (!config->class_count || config->class_count > PSW_MAX_CLASSES)
        return fail(0, "there must be 1 to %d classes, with the default one", PSW_MAX_CLASSES);
    for (unsigned i = 0; i < config->class_count; i++) {
        const struct psw_class_config *class = &config->classes[i];
        if (class->vacant)
            continue;
        int status = psw_check_name(class->name, error);
        if (status)
            return psw_config_locate(config, class->line, status, error);
        for (const struct psw_class_config *other = config->classes; other < class; other++) {
            if (other->vacant)
                continue;
            if (!strcmp(class->name, other->name))
                return fail(class->line, "there is already a class '%s'; rename this one",
                            class->name);
            const char *keys[] = {"dscp", "vlan_priority", "mpls_traffic_class"};
            uint64_t shared[] = {class->dscp & other->dscp,
                                 class->vlan_priority & other->vlan_priority,
                                 class->mpls_traffic_class & other->mpls_traffic_class};
            for (unsigned key = 0; key < 3; key++)
                if (shared[key])
                    return fail(class->line, "%s %d is in both '%s' and '%s'; keep it in one class",
                                keys[key], __builtin_ctzll(shared[key]), other->name, class->name);
        }
    }
    return 0;
}

static int validate_settings(const struct psw_config *config, struct psw_error *error)
{
    if ((unsigned)config->fabric.scheduler >= PSW_SCHEDULER_COUNT ||
        (unsigned)config->fabric.allocator >= PSW_ALLOCATOR_COUNT)
        return fail(0, "the scheduler or the allocator does not exist");
    if (config->fabric.queue > PSW_MAX_QUEUE || config->fabric.queue_ns > PSW_MAX_QUEUE_NS ||
        (!config->fabric.queue && !config->fabric.queue_ns))
        return fail(0, "queue must be 1 to %d packets, or a time of up to a minute", PSW_MAX_QUEUE);
    if (config->lcore_count > 2 * PSW_MAX_MODULES)
        return fail(0, "there can be at most %d lcores", 2 * PSW_MAX_MODULES);
    for (unsigned i = 0; i < config->lcore_count; i++)
        if (config->lcores[i] >= PSW_MAX_CPUS)
            return fail(0, "lcores must be CPUs from 0 to %d", PSW_MAX_CPUS - 1);
    if (config->realtime > 99)
        return fail(0, "realtime must be a priority from 1 to 99, or 0");
    int status = *config->name ? psw_check_switch_name(config->name, error) : 0;
    if (!status)
        status = psw_check_members(config, 0, psw_fabric_keys, &config->fabric, error);
    return status ? status : psw_check_members(config, 0, psw_bridge_keys, config, error);
}

static int validate_demand(const struct psw_config *config, const struct psw_demand *entry,
                           uint64_t *expected, struct psw_error *error)
{
    int status =
        psw_check_pair(config, entry->from, entry->to, "an entry of traffic", entry->line, error);
    if (status)
        return status;
    if (expected[entry->from] >> entry->to & 1)
        return fail(entry->line,
                    "there is already an entry of traffic from '%s' to '%s'; add the two rates up "
                    "in one",
                    config->ports[entry->from].name, config->ports[entry->to].name);
    expected[entry->from] |= UINT64_C(1) << entry->to;
    return psw_check_members(config, entry->line, psw_demand_keys, entry, error);
}

static int validate_forwarding(const struct psw_config *config, struct psw_error *error)
{
    int status = 0;
    for (size_t i = 0; i < config->group_count && !status; i++) {
        const struct psw_static_group *entry = &config->groups[i];
        if (entry->group.kind == PSW_GROUP_NONE)
            return fail(entry->line, "a static group needs an address");
        status =
            psw_config_locate(config, entry->line, psw_check_group(&entry->group, error), error);
        for (uint64_t rest = entry->ports; rest && !status; rest &= rest - 1)
            status = psw_check_forwards(config, (unsigned)__builtin_ctzll(rest), "a group",
                                        entry->line, error);
    }
    for (size_t i = 0; i < config->filter_count && !status; i++) {
        const struct psw_filter *filter = &config->filters[i];
        if (!filter->match)
            return fail(filter->line, "a filter needs a match");
        if (filter->from != PSW_NONE)
            status =
                psw_check_forwards(config, (unsigned)filter->from, "a filter", filter->line, error);
    }
    return status;
}

int psw_config_validate_traffic(const struct psw_config *config, struct psw_error *error)
{
    uint8_t *classes = calloc(config->reservation_count + 1, 1);
    if (!classes)
        return psw_fail_memory(error);
    uint64_t expected[PSW_MAX_PORTS] = {0};
    int status = psw_validate_reservations(config, classes, error);
    for (size_t i = 0; i < config->traffic_count && !status; i++)
        status = validate_demand(config, &config->traffic[i], expected, error);
    if (!status)
        status = psw_validate_ceilings(config, classes, error);
    free(classes);
    return status;
}

int psw_config_validate(const struct psw_config *config, struct psw_error *error)
{
    int status;
    if ((status = psw_validate_each_port(config, error)) ||
        (status = psw_validate_roles(config, error)) ||
        (status = validate_classes(config, error)) ||
        (status = psw_config_validate_traffic(config, error)) ||
        (status = validate_forwarding(config, error)) ||
        (status = validate_settings(config, error)))
        return status;
    return psw_validate_addresses(config, error);
}
