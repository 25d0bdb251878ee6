/* SPDX-License-Identifier: BSD-3-Clause */
/* Choosing a device's MTU, mbufs and queues. */
#include "base/error.h"
#include "eal/log.h"
#include "host/pci.h"
#include "port/device/device.h"
#include "port/device/socket_file.h"
#include "port/device/text.h"

/* Vector code rounds a request down to its step, and refills at most this many in each call. */
#define VECTOR_BURST 32

#define DESCRIPTORS 1024
#define MAX_DESCRIPTORS 32768U
#define MAX_ROOM (UINT16_MAX - RTE_PKTMBUF_HEADROOM - RTE_CACHE_LINE_SIZE)

bool psw_device_has_no_limits(const char *text)
{
    return psw_device_is(text, "null") || psw_device_is(text, "ring") ||
           (psw_device_is(text, "pcap") && !psw_device_argument(text, "iface", 0).text[0] &&
            !psw_device_argument(text, "tx_iface", 0).text[0]);
}

static bool has_peer(const char *text)
{
    return psw_device_is(text, "memif") || psw_device_is(text, "vhost");
}

bool psw_device_has_no_mtu(const char *text)
{
    return psw_device_has_no_limits(text) || has_peer(text);
}

static bool copies_frames(const char *text)
{
    return (psw_device_has_no_mtu(text) && !psw_device_argument(text, "zero-copy", 0).text[0]) ||
           psw_device_is(text, "pcap") || psw_device_is(text, "tap") ||
           psw_device_is(text, "af_packet");
}

/* NICs count their buffers in whole kilobytes. */
static uint32_t room_for(uint32_t frame)
{
    uint32_t room = RTE_ALIGN_CEIL(frame, 1024);
    return room < RTE_MBUF_DEFAULT_DATAROOM ? RTE_MBUF_DEFAULT_DATAROOM
           : room > MAX_ROOM                ? MAX_ROOM
                                            : room;
}

/* Neither net_null nor net_pcap has descriptors, or looks at an mbuf's size before it loops. */
static void estimate_source(const char *text, struct psw_port_needs *needs)
{
    needs->rx_descriptors = needs->tx_descriptors = 0;
    struct psw_device_captures captures;
    if (psw_device_is(text, "null"))
        needs->longest = (uint32_t)strtoul(psw_device_argument(text, "size", 0).text, NULL, 0);
    else if (!psw_device_captures(text, &captures, NULL) && captures.looped) {
        needs->resident = captures.looped;
        needs->longest = captures.longest;
    } else
        return;
    needs->longest = RTE_MAX(needs->longest, (uint32_t)RTE_ETHER_MIN_LEN);
    needs->room = room_for(needs->longest);
}

/*
 * A NIC's fastest code takes each frame in one mbuf, from a ring whose size is a power of two. So
 * jumbo frames get large mbufs, and not chains, unless that would take too much memory.
 */
static void estimate_nic(struct psw_pci_address address, struct psw_port_needs *needs)
{
    needs->node = psw_pci_node("", address);
    if (needs->few_mbufs)
        needs->room = room_for(needs->longest + RTE_ETHER_CRC_LEN);
    needs->rx_descriptors = rte_align32pow2(needs->rx_descriptors);
    needs->tx_descriptors = rte_align32pow2(needs->tx_descriptors);
    needs->resident = needs->steered ? needs->rx_descriptors : 0;
}

void psw_device_estimate(const struct psw_port_config *config, struct psw_port_needs *needs)
{
    const char *text = config->device;
    needs->rx_descriptors = config->rx_descriptors ? config->rx_descriptors : DESCRIPTORS;
    needs->tx_descriptors = config->tx_descriptors ? config->tx_descriptors : DESCRIPTORS;
    needs->dma = !copies_frames(text);
    if (has_peer(text))
        needs->tx_queues = 1;
    const struct psw_pci_address address = psw_pci_address(text);
    if (address.text[0])
        estimate_nic(address, needs);
    else if (psw_device_has_no_limits(text) && !psw_device_is(text, "ring"))
        estimate_source(text, needs);
    /* It may stand for a NIC with such a ring. */
    if (psw_device_is(text, "null"))
        needs->rx_descriptors = config->rx_descriptors;
}

static int choose_mtu(struct psw_port *port, const struct psw_port_config *config,
                      const struct rte_eth_dev_info *info, struct psw_port_needs *needs,
                      struct psw_error *error)
{
    port->mtu = config->mtu;
    if (psw_device_has_no_mtu(config->device))
        return 0;
    uint32_t most = info->max_rx_pktlen - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN;
    most = RTE_MIN(most, (uint32_t)info->max_mtu);
    if (config->mtu_given && config->mtu > most)
        return psw_fail(error, -EINVAL, "%s takes an MTU of at most %u; lower mtu",
                        info->driver_name, most);
    const bool chains = (info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER) &&
                        (info->tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS);
    /* Unasked, jumbo frames are taken only by NICs that could fall back on chains for them. */
    if (!config->mtu_given) {
        const uint32_t usual = chains && port->physical ? config->mtu : RTE_ETHER_MTU;
        port->mtu = RTE_MIN(most, usual);
    }
    needs->longest = port->mtu + PSW_FRAME_OVERHEAD;
    if ((port->physical && needs->few_mbufs) || !chains)
        needs->room = room_for(needs->longest + RTE_ETHER_CRC_LEN);
    return 0;
}

/* Where packets wait in the kernel's buffer for libpcap, an upper figure. */
static unsigned ring_of(const struct psw_port *port, unsigned descriptors)
{
    const char *text = ((const struct psw_device *)port->state)->text;
    if (!psw_device_is(text, "pcap"))
        return descriptors;
    return psw_device_argument(text, "rx_pcap", 0).text[0] || !strstr(text, "iface")
               ? 0
               : MAX_DESCRIPTORS;
}

static void fit_rings(struct psw_port *port)
{
    struct psw_device *self = port->state;
    struct psw_port_needs *needs = &self->needs;
    const uint32_t pieces = (needs->longest + RTE_ETHER_CRC_LEN + needs->room - 1) / needs->room;
    const unsigned each = self->traits.splits_ring ? rte_align32pow2(pieces) : 1;
    const unsigned frames = RTE_MAX(needs->rx_descriptors, (unsigned)self->traits.smallest_ring);
    uint16_t receive = (uint16_t)RTE_MIN(frames * each, MAX_DESCRIPTORS);
    uint16_t transmit = (uint16_t)RTE_MIN(needs->tx_descriptors, MAX_DESCRIPTORS);
    const bool has_ring = receive;
    rte_eth_dev_adjust_nb_rx_tx_desc(port->ethdev, &receive, &transmit);
    needs->rx_descriptors = receive;
    needs->tx_descriptors = transmit;
    if (port->physical)
        needs->resident = self->rx_queues > port->queues ? receive : 0;
    port->rx_ring = ring_of(port, has_ring ? receive / each : 0);
}

void psw_device_meet(struct psw_port *port, const struct rte_eth_dev_info *info)
{
    struct psw_device *self = port->state;
    struct psw_port_needs *needs = &self->needs;
    snprintf(port->driver_name, sizeof(port->driver_name), "%s", info->driver_name);
    self->traits = psw_traits_of(info->driver_name, port->physical);
    const bool paired = self->traits.tx_queues == PSW_TX_QUEUES_PAIRED;
    const unsigned usable = paired                                        ? port->queues
                            : self->traits.tx_queues == PSW_TX_QUEUES_ONE ? 1
                                                                          : info->max_tx_queues;
    if (needs->tx_queues > usable)
        needs->tx_queues = 1;
    self->rx_queues = (uint16_t)port->queues;
    self->tx_queues = (uint16_t)(paired ? port->queues : needs->tx_queues);
    psw_device_meet_reserved(port, info);
    fit_rings(port);
    port->hides_ring_losses =
        self->traits.peer_drops || (self->traits.hides_queue_drops && self->rx_queues > 1);
}

static int examine(struct psw_port *port, const struct psw_port_config *config,
                   struct psw_error *error)
{
    struct psw_port_needs *needs = &((struct psw_device *)port->state)->needs;
    struct rte_eth_dev_info info;
    const int result = rte_eth_dev_info_get(port->ethdev, &info);
    if (result)
        return psw_fail(error, -EIO, "the device does not answer: %s",
                        psw_eal_log_reason(result).text);
    if (port->queues > info.max_rx_queues)
        return psw_fail(error, -EINVAL, "%s offers %u receive queues, not %u; lower queues",
                        info.driver_name, info.max_rx_queues, port->queues);
    if (needs->longest > needs->room && !needs->rx_descriptors && needs->room == MAX_ROOM)
        return psw_fail(error, -EINVAL, "%s cannot repeat frames of %u bytes; the most is %u",
                        info.driver_name, needs->longest, needs->room);
    const int refusal = choose_mtu(port, config, &info, needs, error);
    if (!refusal)
        psw_device_meet(port, &info);
    return refusal;
}

/* The fabric is built before it comes, so it gets only what any NIC can do. */
static void expect_nic(struct psw_port *port, const struct psw_port_config *config)
{
    struct psw_device *self = port->state;
    port->mtu = config->mtu_given ? config->mtu : RTE_ETHER_MTU;
    port->rx_ring = self->needs.rx_descriptors;
    port->longest = self->needs.longest = port->mtu + PSW_FRAME_OVERHEAD;
    self->needs.room = room_for(port->longest + RTE_ETHER_CRC_LEN);
    self->needs.tx_queues = 1;
    psw_eal_log_clear();
}

int psw_device_probe(struct psw_port *port, size_t size, const char *text,
                     const struct psw_port_config *config, struct psw_port_needs *needs,
                     struct psw_error *error)
{
    size = RTE_CACHE_LINE_ROUNDUP(size);
    struct psw_device *self = port->state = aligned_alloc(RTE_CACHE_LINE_SIZE, size);
    if (self)
        memset(self, 0, size);
    if (!self || !(self->text = strdup(text)))
        return psw_fail_memory(error);
    memcpy(self->name, config->name, sizeof(self->name));
    pthread_mutex_init(&self->asking, NULL);
    self->needs = *needs;
    port->physical = psw_pci_address(text).text[0];
    port->least_burst = port->physical || psw_device_is(text, "virtio_user") ? VECTOR_BURST : 0;
    self->may_lower_mtu = port->physical && !config->mtu_given;
    struct psw_error reason;
    int result = psw_socket_file_check(config, &reason);
    if (!result)
        result = psw_device_attach(port, &reason);
    if (!result) {
        result = examine(port, config, error);
    } else if (result == -ENODEV && port->physical && config->optional) {
        psw_device_log(port, "waiting for its device: %s", reason.message);
        expect_nic(port, config);
        result = 0;
    } else if (error) {
        *error = reason;
    }
    *needs = self->needs;
    return result;
}

void psw_device_close(struct psw_port *port)
{
    struct psw_device *self = port->state;
    if (!self)
        return;
    psw_device_detach(port);
    psw_flows_destroy(self->flows);
    psw_rings_destroy(self->rings);
    free(self->stamps);
    free(self->gates);
    free(self->text);
    free(self);
    port->state = NULL;
}
