/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/validate.h"

#include "config/keys.h"
#include "config/values.h"

#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#define fail(line, ...) psw_fail_at(error, config->path, line, __VA_ARGS__)

static bool same_text(const char *one, const char *other)
{
    return one && other && !strcmp(one, other);
}

/* The name goes into a device's arguments, where punctuation would add further ones. */
static bool is_interface_name(const char *name)
{
    for (const char *at = name; *at; at++)
        if ((unsigned char)*at <= ' ' || strchr("/:,=;[]\x7f", *at))
            return false;
    return *name && strlen(name) < IF_NAMESIZE && strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

static int validate_port(const struct psw_config *config, unsigned index, struct psw_error *error)
{
    const struct psw_port_config *port = &config->ports[index];
    int status = psw_config_locate(config, port->line, psw_check_name(port->name, error), error);
    if (status || (status = psw_check_members(config, port->line, psw_port_keys, port, error)))
        return status;
    if (port->device && port->interface)
        return fail(port->line, "port '%s' has both a device and an interface; keep one",
                    port->name);
    if (port->driver && !port->interface)
        return fail(port->line, "the driver of port '%s' needs an interface; remove it or add one",
                    port->name);
    if (port->interface && !is_interface_name(port->interface))
        return fail(port->line,
                    "\"%.64s\" cannot be an interface: it may have %d bytes, without spaces or any "
                    "of /:,=;[]; a DPDK device goes under 'device'",
                    port->interface, IF_NAMESIZE - 1);
    if ((unsigned)port->aqm > PSW_AQM_FQ_CODEL)
        return fail(port->line, "the aqm of port '%s' does not exist", port->name);
    if (port->vlan > PSW_VLANS - 2)
        return fail(port->line, "the VLAN of port '%s' must be from 1 to 4094", port->name);
    if (port->patch < PSW_NONE || port->patch >= (int)config->port_count ||
        port->patch == (int)index || (port->patch != PSW_NONE && config->ports[port->patch].vacant))
        return fail(port->line, "the patch of port '%s' must name another port", port->name);
    return 0;
}

static int validate_port_against(const struct psw_config *config,
                                 const struct psw_port_config *port,
                                 const struct psw_port_config *earlier, struct psw_error *error)
{
    if (!strcmp(port->name, earlier->name))
        return fail(port->line, "duplicate port name '%s'; rename one of the two", port->name);
    if (same_text(port->interface, earlier->interface) || same_text(port->device, earlier->device))
        return fail(port->line, "ports '%s' and '%s' both use \"%s\"; each needs its own",
                    earlier->name, port->name, port->device ? port->device : port->interface);
    if (port->patch != PSW_NONE && port->patch == earlier->patch &&
        config->ports[port->patch].patch == PSW_NONE)
        return fail(port->line,
                    "ports '%s' and '%s' are both patched to '%s'; give that port a patch of its "
                    "own, to say where its packets go",
                    earlier->name, port->name, config->ports[port->patch].name);
    return 0;
}

static int validate_ports(const struct psw_config *config, struct psw_error *error)
{
    if (config->port_count < 2 || config->port_count > PSW_MAX_PORTS)
        return fail(0, "a switch has 2 to %d ports, not %u", PSW_MAX_PORTS, config->port_count);
    int status = 0;
    unsigned inputs = 0;
    for (unsigned i = 0; i < config->port_count && !status; i++) {
        const struct psw_port_config *port = &config->ports[i];
        if (port->vacant)
            continue;
        status = validate_port(config, i, error);
        for (unsigned earlier = 0; earlier < i && !status; earlier++)
            if (!config->ports[earlier].vacant)
                status = validate_port_against(config, port, &config->ports[earlier], error);
        if (!status && (inputs += port->queues) > PSW_MAX_INPUTS)
            return fail(port->line, "all ports together can have %d queues; use fewer",
                        PSW_MAX_INPUTS);
    }
    return status;
}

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
    int status = *config->name ? psw_check_switch_name(config->name, error) : 0;
    if (!status)
        status = psw_check_members(config, 0, psw_fabric_keys, &config->fabric, error);
    return status ? status : psw_check_members(config, 0, psw_bridge_keys, config, error);
}

int psw_config_validate(const struct psw_config *config, struct psw_error *error)
{
    int status;
    if ((status = validate_ports(config, error)) || (status = validate_classes(config, error)) ||
        (status = psw_config_validate_traffic(config, error)) ||
        (status = validate_settings(config, error)))
        return status;
    return psw_config_validate_addresses(config, error);
}
