/* SPDX-License-Identifier: BSD-3-Clause */
/* What a NIC does for a port that reservations lead from: it sorts packets, and stamps them. */
#include "base/error.h"
#include "plan/core/costs.h"
#include "port/device/device.h"

static unsigned read_ring(struct psw_port *port, unsigned ring, struct rte_mbuf **packets,
                          unsigned room, unsigned *freed)
{
    const struct psw_device *self = port->state;
    const unsigned count =
        self->stamps ? psw_stamps_receive(self->stamps, port->ethdev, ring, packets, room)
                     : rte_eth_rx_burst(port->ethdev, (uint16_t)ring, packets, (uint16_t)room);
    *freed += count;
    return count;
}

static unsigned receive(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room)
{
    const struct psw_device *self = port->state;
    struct psw_gate *gate = &self->gates[queue < port->queues ? queue : 0].gate;
    if (!psw_gate_enter(gate))
        return 0;
    const unsigned count = psw_rings_receive(self->rings, queue, packets, room);
    psw_gate_leave(gate);
    return count;
}

int psw_device_expect_reserved(struct psw_port *port, struct psw_error *error)
{
    struct psw_device *self = port->state;
    if (!port->physical || !self->needs.reserved)
        return 0;
    if (!(self->rings = psw_rings_create(port, read_ring)) ||
        !(self->flows = psw_flows_create(port, self->rings)))
        return psw_fail_memory(error);
    port->receive = receive;
    return 0;
}

void psw_device_meet_reserved(struct psw_port *port, const struct rte_eth_dev_info *info)
{
    struct psw_device *self = port->state;
    if (!port->physical || !self->needs.reserved)
        return;
    self->rx_queues += self->needs.steered && self->traits.tx_queues == PSW_TX_QUEUES_ANY &&
                       info->max_rx_queues > port->queues;
    if (psw_stamps_offered(port->ethdev, info))
        self->stamps = psw_stamps_create(self->rx_queues);
    port->stamps = self->stamps;
}

static bool has_queue(const struct psw_port *port)
{
    const struct psw_device *self = port->state;
    return self->flows && self->rx_queues > port->queues;
}

static void tell_refusal(const struct psw_port *port, const char *reason)
{
    if (reason)
        psw_device_log(port,
                       "reserved traffic shares its receive ring with the rest, since the NIC "
                       "refuses a rule for it: %s",
                       reason);
}

void psw_device_resume_reserved(struct psw_port *port)
{
    struct psw_device *self = port->state;
    if (self->stamps)
        psw_stamps_calibrate(self->stamps, port->ethdev, true);
    if (!has_queue(port))
        return;
    psw_rings_open(self->rings, PSW_RING_PRIORITY);
    tell_refusal(port, psw_flows_restore(self->flows));
}

void psw_device_pause_reserved(struct psw_port *port)
{
    struct psw_device *self = port->state;
    if (!self->flows)
        return;
    psw_flows_flush(self->flows);
    port->dropped[PSW_DROP_NIC_MISSED] += psw_rings_reset(self->rings);
}

void psw_device_steer(struct psw_port *port, const struct psw_config *config, unsigned from)
{
    struct psw_device *self = port->state;
    const bool present = port->ethdev != RTE_MAX_ETHPORTS;
    if (self->flows)
        tell_refusal(port, psw_flows_steer(self->flows, config, from,
                                           present && !self->recovering && has_queue(port)));
    if (port->physical && present && !has_queue(port) && psw_can_steer(config, from))
        psw_device_log(port, "reserved traffic shares its receive ring with the rest%s",
                       self->needs.steered ? ", since the NIC cannot sort it"
                                           : "; only a restart can give the NIC another");
}
