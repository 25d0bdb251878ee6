/* SPDX-License-Identifier: BSD-3-Clause */
/* Ports that take no part in forwarding: the members of bonds, and mirrors. */
#include "config/validate/checks.h"

static bool is_port(const struct psw_config *config, unsigned port)
{
    return port < config->port_count && !config->ports[port].vacant;
}

/* The first bond that lists the port, or NULL. */
static const struct psw_port_config *bond_of(const struct psw_config *config, unsigned port)
{
    for (const struct psw_port_config *bond = config->ports;
         bond < config->ports + config->port_count; bond++)
        for (unsigned i = 0;
             bond->bond && !bond->vacant && i < bond->member_count && i < PSW_MAX_MEMBERS; i++)
            if (bond->members[i] == port)
                return bond;
    return NULL;
}

int psw_check_forwards(const struct psw_config *config, unsigned port, const char *what,
                       unsigned line, struct psw_error *error)
{
    if (!is_port(config, port))
        return fail(line, "%s names a port that does not exist", what);
    const char *name = config->ports[port].name;
    if (config->ports[port].mirror)
        return fail(line,
                    "%s names port '%s', which is a mirror and carries nothing else; name another",
                    what, name);
    const struct psw_port_config *bond = config->ports[port].bonded ? bond_of(config, port) : NULL;
    return bond ? fail(line, "%s names port '%s', which belongs to a bond; name '%s' instead", what,
                       name, bond->name)
                : 0;
}

int psw_check_pair(const struct psw_config *config, unsigned from, unsigned to, const char *what,
                   unsigned line, struct psw_error *error)
{
    int status = psw_check_forwards(config, from, what, line, error);
    if (status || (status = psw_check_forwards(config, to, what, line, error)))
        return status;
    if (from == to)
        return fail(line, "%s leads from port '%s' to itself; name two ports", what,
                    config->ports[from].name);
    return 0;
}

/* One of the port's keys that say what is forwarded to it, or NULL. */
static const char *forwarding_key(const struct psw_port_config *port)
{
    for (unsigned byte = 0; byte < PSW_VLANS / 8; byte++)
        if (port->trunk[byte])
            return "trunk";
    return port->vlan                ? "vlan"
           : port->mac_count         ? "macs"
           : port->prefix_count      ? "prefixes"
           : port->patch != PSW_NONE ? "patch"
           : port->multicast_router  ? "multicast_router"
                                     : NULL;
}

static int validate_member(const struct psw_config *config, const struct psw_port_config *bond,
                           unsigned place, struct psw_error *error)
{
    const unsigned index = bond->members[place];
    if (!is_port(config, index))
        return fail(bond->line, "bond '%s' names a port that does not exist", bond->name);
    const struct psw_port_config *port = &config->ports[index];
    if (port->bond || port->mirror)
        return fail(bond->line,
                    "'%s' is a %s, so it cannot belong to bond '%s'; list ordinary ports",
                    port->name, port->bond ? "bond" : "mirror", bond->name);
    for (unsigned earlier = 0; earlier < place; earlier++)
        if (bond->members[earlier] == index)
            return fail(bond->line, "bond '%s' lists port '%s' twice", bond->name, port->name);
    const struct psw_port_config *first = bond_of(config, index);
    if (first && first != bond)
        return fail(bond->line, "port '%s' is in both '%s' and '%s'; keep it in one bond",
                    port->name, first->name, bond->name);
    const char *key = port->aqm                                          ? "aqm"
                      : port->module != PSW_NONE && !port->module_chosen ? "module"
                                                                         : forwarding_key(port);
    if (key)
        return fail(port->line, "port '%s' belongs to bond '%s'; move its '%s' to the bond",
                    port->name, bond->name, key);
    if (port->queues > 1)
        return fail(
            port->line,
            "port '%s' belongs to bond '%s', which receives on one lcore; remove its 'queues'",
            port->name, bond->name);
    return 0;
}

static int validate_bond(const struct psw_config *config, const struct psw_port_config *bond,
                         struct psw_error *error)
{
    if ((unsigned)bond->bond > PSW_BOND_LACP)
        return fail(bond->line, "the mode of bond '%s' does not exist", bond->name);
    if (bond->device || bond->interface || bond->mirror || bond->queues > 1)
        return fail(bond->line, "bond '%s' cannot have a device, an interface, queues or a mirror",
                    bond->name);
    if (bond->bond == PSW_BOND_PRP && bond->member_count != 2)
        return fail(bond->line,
                    "bond '%s' needs two ports for PRP, LAN A and then LAN B, but lists %u",
                    bond->name, bond->member_count);
    if (bond->member_count < 2 || bond->member_count > PSW_MAX_MEMBERS)
        return fail(bond->line, "bond '%s' needs 2 to %d ports, but lists %u", bond->name,
                    PSW_MAX_MEMBERS, bond->member_count);
    int status = 0;
    for (unsigned place = 0; place < bond->member_count && !status; place++)
        status = validate_member(config, bond, place, error);
    return status;
}

static int validate_mirror(const struct psw_config *config, const struct psw_port_config *port,
                           struct psw_error *error)
{
    const char *key = forwarding_key(port);
    if (key)
        return fail(port->line, "port '%s' is a mirror, and carries nothing else; remove its '%s'",
                    port->name, key);
    if (port->mirror >> (port - config->ports) & 1)
        return fail(port->line, "port '%s' mirrors itself; list the ports that it is to watch",
                    port->name);
    int status = 0;
    for (uint64_t rest = port->mirror; rest && !status; rest &= rest - 1)
        status = psw_check_forwards(config, (unsigned)__builtin_ctzll(rest), "a mirror", port->line,
                                    error);
    return status;
}

int psw_validate_roles(const struct psw_config *config, struct psw_error *error)
{
    int status = 0;
    for (const struct psw_port_config *port = config->ports;
         port < config->ports + config->port_count && !status; port++) {
        if (port->vacant)
            continue;
        status = port->bond     ? validate_bond(config, port, error)
                 : port->mirror ? validate_mirror(config, port, error)
                                : 0;
        if (!status && port->patch != PSW_NONE)
            status =
                psw_check_forwards(config, (unsigned)port->patch, "a patch", port->line, error);
    }
    return status;
}
