/* SPDX-License-Identifier: BSD-3-Clause */
/* What must hold of each port, and between two. */
#include "config/read/tables.h"
#include "config/validate/checks.h"
#include "config/values.h"

#include <net/if.h>
#include <string.h>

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

static int validate_socket(const struct psw_config *config, const struct psw_port_config *port,
                           struct psw_error *error)
{
    const char *owner = port->socket_owner, *colon = owner ? strchr(owner, ':') : NULL;
    if ((owner || port->socket_mode) &&
        (port->interface || (port->device && strncmp(port->device, "net_vhost", 9) != 0 &&
                             strncmp(port->device, "eth_vhost", 9) != 0)))
        return fail(port->line, "port '%s' has no vhost-user socket; remove its '%s'", port->name,
                    owner ? "socket_owner" : "socket_mode");
    if (port->socket_mode > 0777)
        return fail(port->line, "the socket_mode of port '%s' can be 0777 at most", port->name);
    if (colon && (!colon[1] || strchr(colon + 1, ':')))
        return fail(port->line, "write the socket_owner of port '%s' as \"USER\" or \"USER:GROUP\"",
                    port->name);
    return 0;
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
    return validate_socket(config, port, error);
}

static int validate_port_against(const struct psw_config *config,
                                 const struct psw_port_config *port,
                                 const struct psw_port_config *earlier, struct psw_error *error)
{
    if (!strcmp(port->name, earlier->name))
        return fail(port->line, "duplicate port name '%s'%s%s; rename one of the two", port->name,
                    earlier->line ? ", also on " : "",
                    earlier->line ? psw_line_text(config, earlier->line).text : "");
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

int psw_validate_each_port(const struct psw_config *config, struct psw_error *error)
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
