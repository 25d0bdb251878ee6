/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/reach.h"

#include <stdio.h>

bool psw_gains_tag(const struct psw_config *config, unsigned from, unsigned to)
{
    const struct psw_port_config *input = &config->ports[from], *output = &config->ports[to];
    unsigned vlan = input->vlan;
    return vlan && vlan != output->vlan && output->trunk[vlan / 8] >> vlan % 8 & 1 &&
           input->patch == PSW_NONE && output->patch == PSW_NONE && !output->vacant;
}

struct psw_reach psw_reach_of(const struct psw_config *config, const uint64_t *tag_metered,
                              const struct psw_reservation *reservation)
{
    unsigned from = reservation->from;
    struct psw_reach reach = {.ports = psw_reservation_ports(reservation)};
    for (unsigned queue = 0; queue < config->ports[from].queues; queue++)
        reach.inputs |= UINT64_C(1) << psw_config_input_module(config, from, queue);
    PSW_EACH_BIT (to, reach.ports)
        reach.outputs |= UINT64_C(1) << config->ports[to].module;
    /* A group's packet crosses once for a whole module, whose unlisted ports may want the tag. */
    uint64_t receivers = reservation->group.kind ? PSW_ALL >> (64 - config->port_count)
                                                 : reach.ports & ~tag_metered[from];
    PSW_EACH_BIT (to, receivers) {
        if (!psw_gains_tag(config, from, to))
            continue;
        reach.tagged_ports |= reach.ports & UINT64_C(1) << to;
        reach.tagged_outputs |= reach.outputs & UINT64_C(1) << config->ports[to].module;
    }
    return reach;
}

struct psw_reservation_name psw_name_reservation(const struct psw_config *config,
                                                 const struct psw_reservation *reservation)
{
    struct psw_reservation_name name;
    int others = __builtin_popcountll(psw_reservation_ports(reservation)) - 1;
    int length =
        snprintf(name.text, sizeof(name.text), "from '%s' to '%s'",
                 config->ports[reservation->from].name, config->ports[reservation->to].name);
    if (others)
        snprintf(name.text + length, sizeof(name.text) - length, " and %d more", others);
    else if (reservation->traffic_class != PSW_NONE)
        snprintf(name.text + length, sizeof(name.text) - length, " in class '%s'",
                 config->classes[reservation->traffic_class].name);
    return name;
}
