/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/tables.h"

#include "base/error.h"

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
    forwarding->mirrors |= port->mirror ? bit : 0;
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

static uint64_t neighbours_of(const struct psw_forwarding *forwarding, unsigned port)
{
    uint64_t ports = 0, self = UINT64_C(1) << port;
    for (unsigned vlan = 0; vlan < PSW_VLANS; vlan++)
        ports |= forwarding->vlans[vlan].members & self ? forwarding->vlans[vlan].members : 0;
    return ports & ~self;
}

static bool add_ingresses(struct psw_forwarding *forwarding, const struct psw_config *config)
{
    unsigned wanted = 0;
    if (!psw_filters_create(config, PSW_NONE, &forwarding->filters, &wanted))
        return false;
    for (unsigned port = 0; port < config->port_count; port++) {
        struct psw_ingress *ingress = &forwarding->ingress[port];
        *ingress = (struct psw_ingress){.reader.wanted = wanted,
                                        .matching = forwarding->filters != NULL,
                                        .neighbours = neighbours_of(forwarding, port)};
        if (!psw_ingress_init(ingress, config, port))
            return false;
    }
    return true;
}

/* To say where a link-local group goes is to let it pass. */
static bool add_static_groups(struct psw_forwarding *forwarding, const struct psw_config *config)
{
    for (size_t index = 0; index < config->group_count; index++) {
        const struct psw_static_group *group = &config->groups[index];
        const struct psw_group_key key = psw_group_key_of(&group->group);
        if (key.kind == PSW_GROUP_MAC && psw_is_link_local(key.high >> 16))
            forwarding->pass |= 1U << (key.high >> 16) % 16;
        if (!psw_listed_add(&forwarding->groups, key, group->ports))
            return false;
    }
    return true;
}

int psw_forwarding_create(const struct psw_config *config, struct psw_forwarding **new_forwarding,
                          struct psw_error *error)
{
    struct psw_forwarding *forwarding = *new_forwarding = calloc(1, sizeof(*forwarding));
    if (!forwarding)
        return psw_fail_memory(error);
    forwarding->snooping = config->snooping;
    /* BPDUs must pass a bridge that runs no spanning tree, or its neighbours would see no loops. */
    forwarding->pass = config->pass | 1;
    forwarding->avx2 = __builtin_cpu_supports("avx2");
    for (unsigned index = 0; index < config->port_count; index++)
        add_port(forwarding, &config->ports[index], index);
    int result = psw_classes_init(&forwarding->classes, config, error);
    if (!result && !(add_ingresses(forwarding, config) && add_static_groups(forwarding, config) &&
                     psw_prefixes_init(&forwarding->prefixes, config)))
        result = psw_fail_memory(error);
    if (result) {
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
        psw_ingress_release(&forwarding->ingress[port]);
    psw_matcher_destroy(forwarding->filters);
    free(forwarding->groups.slots);
    free(forwarding);
}
