/* SPDX-License-Identifier: BSD-3-Clause */
/* memif ports. DPDK's client connects once, as it starts; ours waits for its server, and returns.
 */
#include "base/error.h"
#include "eal/log.h"
#include "port/device/device.h"
#include "port/device/memif/guard.h"
#include "port/device/screen.h"
#include "port/device/text.h"

#include <rte_version.h>

/* Long enough for a handshake on a busy host, which another attempt would break off. */
#define HANDSHAKE_SECONDS 2

/* The driver's own. */
#define LOG2_RING 10
#define BUFFER 2048

/* The pieces of the longest packet, and a few. */
#define CLONES (PSW_MAX_PACKET / BUFFER + 16)

struct memif {
    struct psw_device device;
    _Alignas(RTE_CACHE_LINE_SIZE) struct psw_gate
        gate; /* closed while the device is stopped, and by the guard */
    bool client, started;
    struct rte_mempool *clones; /* see bound_copies; or NULL */
    uint64_t connecting_until;  /* TSC */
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

/* Only the first packet of a burst needs to be a clone. */
static unsigned transmit_bounded(struct psw_port *port, struct rte_mbuf **packets, unsigned count,
                                 enum psw_drop *refusal)
{
    const struct memif *self = port->state;
    struct rte_mbuf *first = packets[0];
    unsigned fitting = 0;
    while (fitting < count && psw_screen_passes(port, packets[fitting]))
        fitting++;
    if (!fitting)
        return psw_screen_transmit(port, 0, packets, 1, refusal);
    struct rte_mbuf *clone = packets[0] = rte_pktmbuf_clone(first, self->clones);
    const unsigned sent = clone ? rte_eth_tx_burst(port->ethdev, 0, packets, (uint16_t)fitting) : 0;
    packets[0] = first;
    rte_pktmbuf_free(sent ? first : clone);
    if (sent < fitting || sent == count)
        return sent;
    return sent + transmit_bounded(port, packets + sent, count - sent, refusal);
}

static unsigned transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal)
{
    struct memif *self = port->state;
    if (!psw_gate_enter(&self->gate))
        return 0;
    const unsigned sent = self->clones && count
                              ? transmit_bounded(port, packets, count, refusal)
                              : psw_screen_transmit(port, queue, packets, count, refusal);
    psw_gate_leave(&self->gate);
    return sent;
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

/*
 * From DPDK 23.11 the driver copies without a bound wherever its own `bsize` says that a buffer
 * fits: on receipt if that is at most the mbufs' room, and in sending if it is at least the room of
 * the one pool that a burst comes from. But the client chooses the buffers. So a server claims a
 * size just over its mbufs', and begins each burst with a clone from a pool of still larger ones.
 */
static bool must_bound_copies(const char *device)
{
    return rte_version_year() >= 23 && !psw_device_is_memif_client(device);
}

static int bound_copies(struct psw_port *port, uint32_t room, struct psw_error *error)
{
    struct memif *self = port->state;
    char name[RTE_MEMPOOL_NAMESIZE];
    snprintf(name, sizeof(name), "memif_%u", port->ethdev);
    self->clones = rte_pktmbuf_pool_create(
        name, CLONES, 0, 0, (uint16_t)(RTE_PKTMBUF_HEADROOM + room + 2), SOCKET_ID_ANY);
    return self->clones ? 0 : psw_fail_memory(error);
}

static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error)
{
    const bool bounds = must_bound_copies(config->device);
    struct psw_device_text text =
        psw_device_without(config->device, (const char *const[]){bounds ? "bsize" : NULL, NULL});
    const size_t length = strlen(text.text);
    if (bounds)
        snprintf(text.text + length, sizeof(text.text) - length, ",bsize=%u", needs->room + 1);
    const int result =
        psw_device_probe(port, sizeof(struct memif), text.text, config, needs, error);
    if (result)
        return result;
    struct memif *self = port->state;
    self->client = psw_device_is_memif_client(config->device);
    psw_gate_close(&self->gate);
    return bounds ? bound_copies(port, needs->room, error) : 0;
}

static void stop(struct psw_port *port)
{
    const struct memif *self = port->state;
    struct rte_mempool *clones = self ? self->clones : NULL;
    psw_device_close(port);
    rte_mempool_free(clones);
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
    .stop = stop,
    .link = read_link,
    .drops = psw_device_drops,
};
