/* SPDX-License-Identifier: BSD-3-Clause */
/* A configuration's forwarding, turned into the tables that the packet path reads. */
#include "base/error.h"
#include "forward/forward.h"

#include <stdlib.h>

static bool on_trunk(const struct psw_port_config *port, unsigned vlan)
{
    return port->trunk[vlan / 8] >> vlan % 8 & 1;
}

bool psw_port_in_vlan(const struct psw_port_config *port, unsigned vlan)
{
    if (port->vacant || port->patch != PSW_NONE)
        return false;
    if (vlan)
        return port->vlan == vlan || on_trunk(port, vlan);
    for (size_t byte = 0; byte < sizeof(port->trunk); byte++)
        if (port->trunk[byte])
            return false;
    return !port->vlan;
}

int psw_forwarding_create(const struct psw_config *config, struct psw_forwarding **new_forwarding,
                          struct psw_error *error)
{
    struct psw_forwarding *forwarding = *new_forwarding = calloc(1, sizeof(*forwarding));
    if (!forwarding)
        return psw_fail_memory(error);
    forwarding->class_count = config->class_count;
    psw_classes_init(&forwarding->classes, config);
    for (unsigned index = 0; index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        forwarding->ports |= (uint64_t)!port->vacant << index;
        forwarding->patch[index] = (int8_t)port->patch;
        forwarding->native_vlan[index] = port->vlan;
        for (unsigned vlan = 0; vlan < PSW_VLANS; vlan++) {
            if (!psw_port_in_vlan(port, vlan))
                continue;
            forwarding->vlan_aware |= vlan != 0;
            forwarding->members[vlan] |= UINT64_C(1) << index;
            forwarding->tagged[vlan] |= (uint64_t)(vlan != port->vlan) << index;
        }
    }
    int result = psw_prefixes_init(&forwarding->prefixes, config, error);
    if (result) {
        psw_forwarding_destroy(forwarding);
        *new_forwarding = NULL;
    }
    return result;
}

void psw_forwarding_destroy(struct psw_forwarding *forwarding)
{
    if (forwarding)
        psw_prefixes_release(&forwarding->prefixes);
    free(forwarding);
}
