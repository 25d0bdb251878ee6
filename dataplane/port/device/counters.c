/* SPDX-License-Identifier: BSD-3-Clause */
/* What a device has lost. The port's totals outlast the driver's, which a reset sets back. */
#include "port/device/device.h"

/* By name, since the fields for queues leave struct rte_eth_stats in later releases. */
static uint64_t read_queue_drops(const struct psw_port *port)
{
    const struct psw_device *self = port->state;
    uint64_t sum = 0;
    for (unsigned queue = 0; queue < self->rx_queues; queue++) {
        char name[RTE_ETH_XSTATS_NAME_SIZE];
        snprintf(name, sizeof(name), "rx_q%u_errors", queue);
        uint64_t id, value;
        if (rte_eth_xstats_get_id_by_name(port->ethdev, name, &id) ||
            rte_eth_xstats_get_by_id(port->ethdev, &id, &value, 1) != 1)
            break;
        sum += value;
    }
    return sum;
}

static bool read_losses(const struct psw_port *port, struct psw_device_losses *losses)
{
    const struct psw_device *self = port->state;
    struct rte_eth_stats stats;
    if (port->ethdev == RTE_MAX_ETHPORTS || self->recovering ||
        rte_eth_stats_get(port->ethdev, &stats))
        return false;
    *losses = (struct psw_device_losses){
        .missed = stats.imissed + (self->traits.drops_by_queue ? read_queue_drops(port) : 0),
        .damaged = stats.ierrors,
        .no_mbuf = self->traits.drops_for_mbufs ? stats.rx_nombuf : 0,
        .unsent = self->traits.counts_refusals ? 0 : stats.oerrors,
    };
    return true;
}

/* A figure that has fallen was set to zero, by the driver or by another tool. */
static uint64_t growth(uint64_t before, uint64_t now)
{
    return now < before ? now : now - before;
}

void psw_device_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    struct psw_device *self = port->state;
    struct psw_device_losses now;
    if (!read_losses(port, &now))
        return;
    dropped[PSW_DROP_NIC_MISSED] += growth(self->seen.missed, now.missed);
    dropped[PSW_DROP_NIC_ERROR] += growth(self->seen.damaged, now.damaged);
    dropped[PSW_DROP_NO_MBUF] += growth(self->seen.no_mbuf, now.no_mbuf);
    port->unsent += growth(self->seen.unsent, now.unsent);
    self->seen = now;
}

void psw_device_rebase_counters(struct psw_port *port)
{
    struct psw_device *self = port->state;
    read_losses(port, &self->seen);
}
