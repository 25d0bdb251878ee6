/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/stand_in.h"

static unsigned receive(struct psw_port *port __rte_unused, unsigned queue __rte_unused,
                        struct rte_mbuf **packets __rte_unused, unsigned room __rte_unused)
{
    return 0;
}

static unsigned transmit(struct psw_port *port __rte_unused, unsigned queue __rte_unused,
                         struct rte_mbuf **packets __rte_unused, unsigned count __rte_unused,
                         enum psw_drop *refusal)
{
    *refusal = PSW_DROP_PORT_REMOVED;
    return 0;
}

void psw_ports_stand_in(struct psw_ports *ports, const struct psw_config *config, unsigned place)
{
    ports->port[place] = (struct psw_port){
        .receive = receive,
        .transmit = transmit,
        .ethdev = RTE_MAX_ETHPORTS,
        .queues = config->ports[place].queues,
        .tx_queues = RTE_MAX(config->lcore_count, 1U),
        .mtu = config->ports[place].mtu,
        .driver_name = "none",
    };
    ports->count = RTE_MAX(ports->count, place + 1);
}
