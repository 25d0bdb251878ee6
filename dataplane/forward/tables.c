/* SPDX-License-Identifier: BSD-3-Clause */
/* A configuration's forwarding, turned into the tables that the packet path reads. */
#include "base/error.h"
#include "forward/forward.h"

#include <stdlib.h>

static bool on_trunk(const struct psw_port_config *port, unsigned vlan)
{
    return port->trunk[vlan / 8] >> vlan % 8 & 1;
}

static bool is_forwarded_to(const struct psw_port_config *port)
{
    return !port->vacant && !port->bonded && !port->mirror;
}

bool psw_port_in_vlan(const struct psw_port_config *port, unsigned vlan)
{
    if (!is_forwarded_to(port) || port->patch != PSW_NONE)
        return false;
    if (vlan)
        return port->vlan == vlan || on_trunk(port, vlan);
    for (size_t byte = 0; byte < sizeof(port->trunk); byte++)
        if (port->trunk[byte])
            return false;
    return !port->vlan;
}

static void add_port(struct psw_forwarding *forwarding, const struct psw_port_config *port,
                     unsigned index)
{
    uint64_t bit = UINT64_C(1) << index;
    forwarding->ports |= is_forwarded_to(port) ? bit : 0;
    forwarding->routers |= port->multicast_router ? bit : 0;
    forwarding->patch[index] = (int8_t)port->patch;
    forwarding->native_vlan[index] = port->vlan;
    for (unsigned vlan = 0; vlan < PSW_VLANS; vlan++) {
        if (!psw_port_in_vlan(port, vlan))
            continue;
        forwarding->vlan_aware |= vlan != 0;
        forwarding->vlans[vlan].members |= bit;
        forwarding->vlans[vlan].tagged |= vlan != port->vlan ? bit : 0;
    }
}

static int add_groups(struct psw_forwarding *forwarding, const struct psw_config *config,
                      struct psw_error *error)
{
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        struct psw_reserved_groups **table = &forwarding->reserved[reservation->from];
        if (reservation->group.kind == PSW_GROUP_NONE)
            continue;
        if (!*table && !(*table = calloc(1, sizeof(**table))))
            return psw_fail_memory(error);
        if (!psw_reserved_add(*table, reservation, (int32_t)index))
            return psw_fail_at(error, config->path, reservation->line,
                               "port '%s' can reserve for %d groups; remove some",
                               config->ports[reservation->from].name, PSW_MAX_GROUPS);
    }
    return 0;
}

int psw_forwarding_create(const struct psw_config *config, struct psw_forwarding **new_forwarding,
                          struct psw_error *error)
{
    struct psw_forwarding *forwarding = *new_forwarding = calloc(1, sizeof(*forwarding));
    if (!forwarding)
        return psw_fail_memory(error);
    forwarding->snooping = config->snooping;
    for (unsigned index = 0; index < config->port_count; index++)
        add_port(forwarding, &config->ports[index], index);
    int result;
    if ((result = psw_classes_init(&forwarding->classes, config, error)) ||
        (result = add_groups(forwarding, config, error)) ||
        (result = psw_prefixes_init(&forwarding->prefixes, config, error))) {
        psw_forwarding_destroy(forwarding);
        *new_forwarding = NULL;
    }
    return result;
}

void psw_forwarding_destroy(struct psw_forwarding *forwarding)
{
    if (!forwarding)
        return;
    psw_prefixes_release(&forwarding->prefixes);
    psw_classes_release(&forwarding->classes);
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        free(forwarding->reserved[port]);
    free(forwarding);
}
