/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * vhost-user ports. The guest decides how many queues it sends on, whatever the device was made
 * with, so all are opened and those in use are dealt among the port's receive queues. Only its
 * first queue is sure to be read, and everything is sent there.
 */
#include "base/error.h"
#include "port/device/device.h"
#include "port/device/screen.h"
#include "port/device/socket_file.h"
#include "port/device/text.h"
#include "port/offload/cutter.h"

#include <rte_eth_vhost.h>
#include <rte_vhost.h>

/* What DPDK's vhost library offers every guest. */
#define GUEST_QUEUES 128

/* The most descriptors that QEMU gives a queue. */
#define GUEST_RING 1024

/* With any of these the guest has room for every frame. Without, virtio promises only 1,514 bytes.
 */
#define TAKES_LONG_FRAMES                                               \
    (1ULL << VIRTIO_NET_F_MRG_RXBUF | 1ULL << VIRTIO_NET_F_GUEST_TSO4 | \
     1ULL << VIRTIO_NET_F_GUEST_TSO6 | 1ULL << VIRTIO_NET_F_GUEST_UFO)
#define PROMISED (RTE_ETHER_HDR_LEN + RTE_ETHER_MTU)

/* An IPv6 packet of the greatest length, with two tags. */
#define LONGEST_SUPER_FRAME (PSW_FRAME_OVERHEAD + 40 + UINT16_MAX)

struct reader {
    _Alignas(RTE_CACHE_LINE_SIZE) unsigned last; /* the guest's queue that it read last */
    struct psw_cutter *cutter;                   /* if the guest may send super-frames */
};

struct vhost {
    struct psw_device device;
    atomic_uint in_use; /* one more than the highest queue that the guest has sent on */
    atomic_uint proven; /* the longest frame that the guest is known to have room for */
    unsigned told_of;
    struct reader readers[];
};

static const enum rte_eth_event_type heard[] = {RTE_ETH_EVENT_INTR_LSC, RTE_ETH_EVENT_QUEUE_STATE};

static unsigned fetch(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                      unsigned room)
{
    struct vhost *self = port->state;
    struct reader *reader = &self->readers[queue];
    const unsigned in_use = atomic_load_explicit(&self->in_use, memory_order_relaxed);
    const unsigned end = RTE_MIN(in_use, (unsigned)self->device.rx_queues);
    unsigned count = 0;
    for (unsigned turn = queue; turn < end && count < room; turn += port->queues) {
        reader->last = reader->last + port->queues < end ? reader->last + port->queues : queue;
        count += rte_eth_rx_burst(port->ethdev, (uint16_t)reader->last, packets + count,
                                  (uint16_t)(room - count));
    }
    return count;
}

static unsigned fetch_and_cut(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                              unsigned room)
{
    struct psw_cutter *cutter = ((struct vhost *)port->state)->readers[queue].cutter;
    const unsigned wanted = psw_cutter_busy(cutter) ? 0 : RTE_MIN(room, PSW_CUTTER_BURST);
    return psw_cutter_run(cutter, packets, fetch(port, queue, packets, wanted), room);
}

/* The driver answers alike for a full ring and for buffers that are too small, and always will be.
 */
static unsigned transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal)
{
    struct vhost *self = port->state;
    unsigned proven = atomic_load_explicit(&self->proven, memory_order_relaxed), sent = 0;
    if (proven >= port->longest)
        return psw_screen_transmit(port, queue, packets, count, refusal);
    for (; sent < count; sent++) {
        unsigned length = packets[sent]->pkt_len;
        if (!psw_screen_transmit(port, queue, packets + sent, 1, refusal)) {
            if (length > proven && *refusal == PSW_PORT_BUSY)
                *refusal = PSW_DROP_OVERSIZE;
            break;
        }
        if (length > proven && atomic_compare_exchange_strong(&self->proven, &proven, length))
            proven = length;
    }
    return sent;
}

static void meet_guest(struct psw_port *port)
{
    struct vhost *self = port->state;
    const int guest = rte_eth_vhost_get_vid_from_port_id(port->ethdev);
    uint64_t features;
    if (guest >= 0 && !rte_vhost_get_negotiated_features(guest, &features))
        self->proven = features & TAKES_LONG_FRAMES ? UINT_MAX : PROMISED;
}

/* On the vhost library's thread. */
static int hear(uint16_t ethdev, enum rte_eth_event_type type, void *argument,
                void *unused __rte_unused)
{
    struct psw_port *port = argument;
    struct vhost *self = port->state;
    struct rte_eth_vhost_queue_event event;
    if (type == RTE_ETH_EVENT_QUEUE_STATE) {
        while (!rte_eth_vhost_get_queue_event(ethdev, &event))
            if (event.enable && event.queue_id >= self->in_use)
                self->in_use = event.queue_id + 1U;
    } else if (psw_device_link(port).up) {
        meet_guest(port);
    } else {
        self->in_use = 0;
    }
    return 0;
}

static bool offers_tso(const char *device)
{
    return strtoul(psw_device_argument(device, "tso", 0).text, NULL, 0);
}

/* A burst of super-frames waits to be cut, each in a long chain. */
static void estimate(const struct psw_port_config *config, struct psw_port_needs *needs)
{
    psw_device_estimate(config, needs);
    if (offers_tso(config->device))
        needs->resident +=
            (size_t)config->queues * PSW_CUTTER_BURST * (LONGEST_SUPER_FRAME / needs->room + 1);
}

/* The arguments that shape queues and mbufs are the switch's to choose. */
static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error)
{
    static const char *const ours[] = {"queues", "linear-buffer", "ext-buffer", "legacy-ol-flags",
                                       NULL};
    struct psw_device_text text = psw_device_without(config->device, ours);
    const size_t length = strlen(text.text);
    snprintf(text.text + length, sizeof(text.text) - length, ",queues=%d", GUEST_QUEUES);
    const size_t size = sizeof(struct vhost) + port->queues * sizeof(struct reader);
    const int result = psw_device_probe(port, size, text.text, config, needs, error);
    if (result)
        return result;
    struct vhost *self = port->state;
    for (unsigned queue = 0; queue < port->queues; queue++)
        self->readers[queue].last = queue;
    /* One that EAL's --vdev made may have fewer. */
    struct rte_eth_dev_info info;
    if (!rte_eth_dev_info_get(port->ethdev, &info))
        self->device.rx_queues = info.max_rx_queues;
    self->told_of = self->device.rx_queues;
    self->proven = UINT_MAX;
    port->rx_ring = GUEST_RING;
    return 0;
}

static int start(struct psw_port *port, const struct psw_port_config *config,
                 const struct psw_port_needs *needs __rte_unused, struct psw_error *error)
{
    struct vhost *self = port->state;
    const bool cuts = offers_tso(config->device);
    for (unsigned queue = 0; cuts && queue < port->queues; queue++)
        if (!(self->readers[queue].cutter = psw_cutter_create(port, queue)))
            return psw_fail_memory(error);
    port->receive = cuts ? fetch_and_cut : fetch;
    port->transmit = transmit;
    for (size_t i = 0; i < RTE_DIM(heard); i++)
        rte_eth_dev_callback_register(port->ethdev, heard[i], hear, port);
    const int result = psw_device_start(port, error);
    /* A guest that came before the start is unknown to the driver's queues until then. */
    if (!result && psw_device_link(port).up)
        meet_guest(port);
    return result ? result : psw_socket_file_grant(config, error);
}

static void stop(struct psw_port *port)
{
    for (size_t i = 0; port->ethdev != RTE_MAX_ETHPORTS && i < RTE_DIM(heard); i++)
        while (rte_eth_dev_callback_unregister(port->ethdev, heard[i], hear, port) == -EAGAIN)
            usleep(100);
    struct vhost *self = port->state;
    for (unsigned queue = 0; self && queue < port->queues; queue++)
        psw_cutter_destroy(self->readers[queue].cutter);
    psw_device_close(port);
}

/* The driver counts no loss of its own. */
static void read_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    const struct vhost *self = port->state;
    memset(dropped, 0, PSW_DROP_COUNT * sizeof(*dropped));
    for (unsigned queue = 0; queue < port->queues && self->readers[queue].cutter; queue++)
        psw_cutter_add_drops(self->readers[queue].cutter, dropped);
}

static struct psw_port_link read_link(struct psw_port *port)
{
    struct vhost *self = port->state;
    const unsigned in_use = self->in_use;
    const unsigned rings = RTE_MAX((in_use + port->queues - 1) / port->queues, 1U);
    __atomic_store_n(&port->rx_ring, rings * GUEST_RING, __ATOMIC_RELAXED);
    if (in_use > self->told_of) {
        self->told_of = in_use;
        psw_device_log(port,
                       "the guest sends on %u queues, but --vdev made the device with %u; leave "
                       "that option out",
                       in_use, self->device.rx_queues);
    }
    return psw_device_link(port);
}

const struct psw_port_driver psw_vhost_driver = {
    .estimate = estimate,
    .probe = probe,
    .start = start,
    .stop = stop,
    .link = read_link,
    .drops = read_drops,
};
