/* SPDX-License-Identifier: BSD-3-Clause */
/* memif ports. DPDK's client connects once, as it starts; ours waits for its server, and returns.
 */
#include "base/error.h"
#include "port/device/memif_guard.h"
#include "port/device/screen.h"
#include "port/device/text.h"
#include "port/driver.h"

/* Long enough for a handshake on a busy host, which another attempt would break off. */
#define HANDSHAKE_SECONDS 2

struct memif {
    struct psw_gate gate; /* closed while the device is stopped, and by the guard */
    bool client, started;
    uint64_t connecting_until; /* TSC */
};

struct psw_gate *psw_memif_gate(struct psw_port *port)
{
    return port->driver == &psw_memif_driver ? &((struct memif *)port->state)->gate : NULL;
}

static unsigned receive(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                        unsigned room)
{
    struct memif *self = port->state;
    if (!psw_gate_enter(&self->gate))
        return 0;
    const unsigned count = rte_eth_rx_burst(port->ethdev, (uint16_t)queue, packets, (uint16_t)room);
    psw_gate_leave(&self->gate);
    return count;
}

static unsigned transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal)
{
    struct memif *self = port->state;
    if (!psw_gate_enter(&self->gate))
        return 0;
    const unsigned sent = psw_screen_transmit(port, queue, packets, count, refusal);
    psw_gate_leave(&self->gate);
    return sent;
}

static void estimate(const struct psw_port_config *config, struct psw_port_needs *needs)
{
    psw_device_driver.estimate(config, needs);
}

static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error)
{
    struct memif *self = aligned_alloc(RTE_CACHE_LINE_SIZE, RTE_CACHE_LINE_ROUNDUP(sizeof(*self)));
    if (!self)
        return psw_fail_memory(error);
    *self = (struct memif){.client = psw_device_is_memif_client(config->device)};
    psw_gate_close(&self->gate);
    port->state = self;
    return psw_device_driver.probe(port, config, needs, error);
}

static void connect_peer(struct psw_port *port)
{
    struct memif *self = port->state;
    if (self->started) {
        psw_gate_close(&self->gate);
        rte_eth_dev_stop(port->ethdev);
    }
    self->started = !rte_eth_dev_start(port->ethdev);
    if (!self->started)
        return;
    self->connecting_until = rte_get_timer_cycles() + HANDSHAKE_SECONDS * rte_get_timer_hz();
    psw_gate_open(&self->gate);
}

static int start(struct psw_port *port, const struct psw_port_config *config,
                 const struct psw_port_needs *needs, struct psw_error *error)
{
    int result = psw_device_prepare(port, config, needs, error);
    if (result)
        return result;
    port->receive = receive;
    port->transmit = transmit;
    connect_peer(port);
    return 0;
}

static void stop(struct psw_port *port)
{
    psw_device_driver.stop(port);
    free(port->state);
    port->state = NULL;
}

static struct psw_port_link read_link(struct psw_port *port)
{
    struct memif *self = port->state;
    const struct psw_port_link link = psw_device_driver.link(port);
    if (link.up)
        self->connecting_until = 0;
    else if (self->client && rte_get_timer_cycles() > self->connecting_until)
        connect_peer(port);
    return link;
}

static void read_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    psw_device_driver.drops(port, dropped);
}

const struct psw_port_driver psw_memif_driver = {
    .estimate = estimate,
    .probe = probe,
    .start = start,
    .stop = stop,
    .link = read_link,
    .drops = read_drops,
};
