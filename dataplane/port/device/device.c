/* SPDX-License-Identifier: BSD-3-Clause */
/* PCI NICs, and the virtual devices that need no more than they do. */
#include "port/device/device.h"

#include "base/error.h"
#include "port/device/screen.h"

#include <stdarg.h>

static unsigned receive(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room)
{
    const struct psw_device *self = port->state;
    struct psw_gate *gate = &self->gates[queue].gate;
    if (!psw_gate_enter(gate))
        return 0;
    const unsigned count = rte_eth_rx_burst(port->ethdev, (uint16_t)queue, packets, (uint16_t)room);
    psw_gate_leave(gate);
    return count;
}

static unsigned transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal)
{
    const struct psw_device *self = port->state;
    struct psw_gate *gate = &self->gates[port->queues + queue].gate;
    if (!psw_gate_enter(gate)) {
        *refusal = PSW_DROP_LINK_DOWN;
        return 0;
    }
    const unsigned sent = psw_screen_transmit(port, queue, packets, count, refusal);
    psw_gate_leave(gate);
    if (sent < count && *refusal == PSW_PORT_BUSY && self->traits.never_full)
        *refusal = PSW_DROP_NIC_ERROR;
    return sent;
}

static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error)
{
    return psw_device_probe(port, sizeof(struct psw_device), config->device, config, needs, error);
}

static int start(struct psw_port *port, const struct psw_port_config *config __rte_unused,
                 const struct psw_port_needs *needs __rte_unused, struct psw_error *error)
{
    struct psw_device *self = port->state;
    if (psw_device_has_no_limits(self->text))
        return psw_device_start(port, error);
    self->gates = psw_gates_create(port->queues + port->tx_queues);
    if (!self->gates)
        return psw_fail_memory(error);
    port->receive = receive;
    port->transmit = transmit;
    const int result = psw_device_expect_reserved(port, error);
    if (result)
        return result;
    if (port->ethdev == RTE_MAX_ETHPORTS) {
        psw_device_move_gates(port, psw_gate_close);
        return 0;
    }
    psw_device_watch(port);
    return psw_device_start(port, error);
}

static void stop(struct psw_port *port)
{
    psw_device_unwatch(port);
    psw_device_close(port);
}

struct psw_port_link psw_device_link(struct psw_port *port)
{
    struct rte_eth_link link;
    int result = rte_eth_link_get_nowait(port->ethdev, &link);
    if (result || !link.link_status)
        return (struct psw_port_link){.up = result == -ENOTSUP};
    /* Virtual devices make their speed up. */
    const bool known = port->physical && link.link_speed != RTE_ETH_SPEED_NUM_UNKNOWN;
    return (struct psw_port_link){.up = true, .rate = known ? link.link_speed * 1000000ULL : 0};
}

bool psw_port_has_peer(struct psw_port *port)
{
    return psw_device_link(port).up;
}

static struct psw_port_link recover_link(struct psw_port *port)
{
    const struct psw_device *self = port->state;
    if (self->gates && !psw_device_recover(port))
        return (struct psw_port_link){0};
    if (self->stamps)
        psw_stamps_calibrate(self->stamps, port->ethdev, false);
    /* dpdk-dumpcap turns promiscuous mode off as it ends, whoever turned it on. */
    if (port->physical && self->promiscuous && !rte_eth_promiscuous_get(port->ethdev))
        rte_eth_promiscuous_enable(port->ethdev);
    return psw_device_link(port);
}

static struct psw_port_link read_link(struct psw_port *port)
{
    struct psw_device *self = port->state;
    pthread_mutex_lock(&self->asking);
    const struct psw_port_link link = recover_link(port);
    self->up = link.up;
    pthread_mutex_unlock(&self->asking);
    return link;
}

static bool carrier(struct psw_port *port)
{
    struct psw_device *self = port->state;
    /* A reset takes long, and its news comes first. */
    if (self->events)
        return false;
    if (pthread_mutex_trylock(&self->asking))
        return self->up;
    const bool up = port->ethdev != RTE_MAX_ETHPORTS && psw_device_link(port).up;
    self->up = up;
    pthread_mutex_unlock(&self->asking);
    return up;
}

void psw_device_log(const struct psw_port *port, const char *format, ...)
{
    const struct psw_device *self = port->state;
    char text[sizeof(struct psw_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    fprintf(stderr, "port %s: %s\n", self->name, text);
}

const struct psw_port_driver psw_device_driver = {
    .estimate = psw_device_estimate,
    .probe = probe,
    .start = start,
    .stop = stop,
    .link = read_link,
    .carrier = carrier,
    .drops = psw_device_drops,
    .steer = psw_device_steer,
};
