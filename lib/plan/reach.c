/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/reach.h"

#include <math.h>

uint32_t psw_longest_frame(const struct psw_config *config)
{
    uint32_t mtu = 0;
    for (unsigned port = 0; port < config->port_count; port++)
        if (psw_port_forwards(&config->ports[port]) && config->ports[port].mtu > mtu)
            mtu = config->ports[port].mtu;
    return psw_full_frame(mtu);
}

bool psw_gains_tag(const struct psw_config *config, unsigned from, unsigned to)
{
    const struct psw_port_config *input = &config->ports[from], *output = &config->ports[to];
    unsigned vlan = input->vlan;
    return vlan && vlan != output->vlan && output->trunk[vlan / 8] >> vlan % 8 & 1 &&
           input->patch == PSW_NONE && output->patch == PSW_NONE && psw_port_forwards(output);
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
    /* A flooded packet crosses once for a whole module, whose unlisted ports may want the tag. */
    uint64_t receivers = reservation->group.kind || reservation->match
                             ? PSW_ALL >> (64 - config->port_count)
                             : reach.ports & ~tag_metered[from];
    if (!config->ports[from].vlan)
        return reach;
    PSW_EACH_BIT (to, receivers) {
        if (!psw_gains_tag(config, from, to))
            continue;
        reach.tagged_ports |= reach.ports & UINT64_C(1) << to;
        reach.tagged_outputs |= reach.outputs & UINT64_C(1) << config->ports[to].module;
    }
    return reach;
}

double psw_buffers_within(const struct psw_config *config,
                          const struct psw_reservation *reservation, uint64_t time_ns)
{
    double bytes =
        psw_metered_burst(config, reservation) + (double)reservation->rate * (double)time_ns / 8e9;
    return ceil(bytes / psw_wire_bytes(0)) + 1;
}
