/* SPDX-License-Identifier: BSD-3-Clause */
/* memif ports. DPDK's client connects once, as it starts; ours waits for its server, and returns.
 */
#include "eal/log.h"
#include "port/device/device.h"
#include "port/device/memif_guard.h"
#include "port/device/screen.h"
#include "port/device/text.h"

/* Long enough for a handshake on a busy host, which another attempt would break off. */
#define HANDSHAKE_SECONDS 2

/* The driver's own. */
#define LOG2_RING 10
#define BUFFER 2048

struct memif {
    struct psw_device device;
    _Alignas(RTE_CACHE_LINE_SIZE) struct psw_gate
        gate; /* closed while the device is stopped, and by the guard */
    bool client, started;
    uint64_t connecting_until; /* TSC */
};

struct psw_gate *psw_memif_gate(struct psw_port *port)
{
    return port->driver == &psw_memif_driver && port->state ? &((struct memif *)port->state)->gate
                                                            : NULL;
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

static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error)
{
    const int result =
        psw_device_probe(port, sizeof(struct memif), config->device, config, needs, error);
    if (result)
        return result;
    struct memif *self = port->state;
    self->client = psw_device_is_memif_client(config->device);
    psw_gate_close(&self->gate);
    return 0;
}

static unsigned number(const char *device, const char *key, unsigned otherwise)
{
    const unsigned long value = strtoul(psw_device_argument(device, key, 0).text, NULL, 10);
    return value ? (unsigned)RTE_MIN(value, UINT16_MAX + 0UL) : otherwise;
}

/*
 * The client makes the rings, and the driver does not tell a server their size: it can only take
 * its own arguments for the client's. A frame that is larger than a whole ring would wait for ever.
 */
static void fit_to_ring(struct psw_port *port, const char *device)
{
    const struct memif *self = port->state;
    const unsigned log2_ring = number(device, "rsize", LOG2_RING);
    port->rx_ring = 1U << RTE_MIN(log2_ring, 15U);
    const uint32_t ring_bytes = port->rx_ring * number(device, "bsize", BUFFER);
    if (self->client)
        port->longest = RTE_MIN(port->longest, ring_bytes);
}

static void connect_peer(struct psw_port *port)
{
    struct memif *self = port->state;
    if (self->started) {
        psw_gate_close(&self->gate);
        rte_eth_dev_stop(port->ethdev);
    }
    psw_eal_log_forward();
    self->started = !rte_eth_dev_start(port->ethdev);
    if (!self->started) {
        /* That the server is still absent is no news. */
        if (self->client)
            psw_eal_log_clear();
        return;
    }
    self->connecting_until = rte_get_timer_cycles() + HANDSHAKE_SECONDS * rte_get_timer_hz();
    psw_gate_open(&self->gate);
}

static int start(struct psw_port *port, const struct psw_port_config *config,
                 const struct psw_port_needs *needs __rte_unused, struct psw_error *error)
{
    int result = psw_device_prepare(port, error);
    if (result)
        return result;
    fit_to_ring(port, config->device);
    port->receive = receive;
    port->transmit = transmit;
    connect_peer(port);
    return 0;
}

static struct psw_port_link read_link(struct psw_port *port)
{
    struct memif *self = port->state;
    const struct psw_port_link link = psw_device_link(port);
    if (link.up)
        self->connecting_until = 0;
    else if (self->client && rte_get_timer_cycles() > self->connecting_until)
        connect_peer(port);
    return link;
}

const struct psw_port_driver psw_memif_driver = {
    .estimate = psw_device_estimate,
    .probe = probe,
    .start = start,
    .stop = psw_device_close,
    .link = read_link,
    .drops = psw_device_drops,
};
