/* SPDX-License-Identifier: BSD-3-Clause */
/* Ports that a DPDK driver runs: PCI NICs and virtual devices. */
#include "base/error.h"
#include "eal/log.h"
#include "host/pci.h"
#include "port/device/screen.h"
#include "port/device/text.h"
#include "port/driver.h"

#include <rte_dev.h>

#define DESCRIPTORS 1024
#define MAX_ROOM (UINT16_MAX - RTE_PKTMBUF_HEADROOM - RTE_CACHE_LINE_SIZE)

/* Intel NICs take a shorter frame for an attack, and stop the queue. */
#define SHORTEST_FOR_NIC 17

/* These take whatever they are given, in any number of pieces. */
static bool has_no_limits(const char *device)
{
    return psw_device_is(device, "null") || psw_device_is(device, "ring") ||
           (psw_device_is(device, "pcap") && !psw_device_argument(device, "iface", 0).text[0] &&
            !psw_device_argument(device, "tx_iface", 0).text[0]);
}

/* These chain mbufs in both directions, whatever MTU and offloads they report. */
static bool has_no_mtu(const char *device)
{
    return has_no_limits(device) || psw_device_is(device, "memif") ||
           psw_device_is(device, "vhost");
}

/* NICs count their buffers in whole kilobytes. */
static uint32_t room_for(uint32_t frame)
{
    uint32_t room = RTE_ALIGN_CEIL(frame, 1024);
    return room < RTE_MBUF_DEFAULT_DATAROOM ? RTE_MBUF_DEFAULT_DATAROOM
           : room > MAX_ROOM                ? MAX_ROOM
                                            : room;
}

/*
 * Whether what is sent on any queue arrives. The peer of a memif or vhost port chooses which rings
 * it reads.
 */
static bool delivers_every_queue(const char *device)
{
    return !psw_device_is(device, "memif") && !psw_device_is(device, "vhost");
}

/* These open a receive queue with each transmit queue, and steer frames to it. */
static bool pairs_queues(const struct psw_port *port, const char *device)
{
    if (port->physical)
        return !strcmp(port->driver_name, "net_virtio");
    return !psw_device_is(device, "null") && !psw_device_is(device, "pcap");
}

/* The transmit queues to set up. needs->tx_queues says how many of them can be used. */
static uint16_t tx_queues_to_open(const struct psw_port *port, const char *device)
{
    const bool paired = pairs_queues(port, device) && delivers_every_queue(device);
    return (uint16_t)(paired ? port->queues : port->tx_queues);
}

static void estimate(const struct psw_port_config *config, struct psw_port_needs *needs)
{
    const char *device = config->device;
    struct psw_pci_address address = psw_pci_address(device);
    if (address.text[0])
        needs->node = psw_pci_node("", address);
    needs->rx_descriptors = config->rx_descriptors ? config->rx_descriptors : DESCRIPTORS;
    needs->tx_descriptors = config->tx_descriptors ? config->tx_descriptors : DESCRIPTORS;
    if (!delivers_every_queue(device))
        needs->tx_queues = 1;
    needs->dma = !has_no_mtu(device) || psw_device_argument(device, "zero-copy", 0).text[0];
    if (!has_no_limits(device) || psw_device_is(device, "ring"))
        return;
    /* Neither net_null nor net_pcap has descriptors, or looks at an mbuf's size before it loops. */
    needs->rx_descriptors = needs->tx_descriptors = 0;
    struct psw_device_captures captures;
    if (psw_device_is(device, "null"))
        needs->longest = (uint32_t)strtoul(psw_device_argument(device, "size", 0).text, NULL, 0);
    else if (!psw_device_captures(device, &captures, NULL) && captures.looped) {
        needs->resident = captures.looped;
        needs->longest = captures.longest;
    } else
        return;
    needs->longest = RTE_MAX(needs->longest, (uint32_t)RTE_ETHER_MIN_LEN);
    needs->room = room_for(needs->longest);
}

static int attach(struct psw_port *port, const char *device, struct psw_error *error)
{
    struct psw_device_captures captures;
    int result = psw_device_captures(device, &captures, error);
    if (result)
        return result;
    struct psw_device_text name = psw_device_name(device);
    /* EAL has probed the PCI devices already, and those of the user's --vdev options. */
    if (!rte_eth_dev_get_port_by_name(name.text, &port->ethdev))
        return 0;
    if (psw_pci_address(device).text[0] && !rte_eal_has_pci())
        return psw_fail(error, -EINVAL,
                        "the switch started with no PCI device, and so without the PCI bus; "
                        "its first one needs a restart");
    psw_device_remove_dead_socket(device);
    psw_eal_log_clear();
    result = rte_dev_probe(device);
    struct psw_eal_reason reason = psw_eal_log_reason(result ? result : ENODEV);
    if (!rte_eth_dev_get_port_by_name(name.text, &port->ethdev))
        return 0;
    port->ethdev = RTE_MAX_ETHPORTS;
    if (strstr(reason.text, "failed to parse device"))
        return psw_fail(error, -EINVAL,
                        "\"%s\" is neither a PCI address nor a virtual device such as net_memif0; "
                        "for a kernel interface write interface = \"%s\"",
                        name.text, name.text);
    return psw_fail(error, -ENODEV, "DPDK cannot open %s: %s", name.text, reason.text);
}

static int choose_mtu(struct psw_port *port, const struct psw_port_config *config,
                      const struct rte_eth_dev_info *info, struct psw_port_needs *needs,
                      struct psw_error *error)
{
    port->mtu = config->mtu;
    if (has_no_mtu(config->device))
        return 0;
    uint32_t most = info->max_rx_pktlen - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN;
    most = RTE_MIN(most, (uint32_t)info->max_mtu);
    if (config->mtu_given && config->mtu > most)
        return psw_fail(error, -EINVAL, "%s takes an MTU of at most %u; lower mtu",
                        port->driver_name, most);
    const bool chains = (info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER) &&
                        (info->tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS);
    /* Unasked, jumbo frames are taken only where they need no larger mbufs. */
    if (!config->mtu_given) {
        const uint32_t usual = chains && port->physical ? config->mtu : RTE_ETHER_MTU;
        port->mtu = RTE_MIN(most, usual);
    }
    needs->longest = port->mtu + PSW_FRAME_OVERHEAD;
    if (!chains)
        needs->room = room_for(needs->longest + RTE_ETHER_CRC_LEN);
    return 0;
}

static unsigned within(unsigned count, const struct rte_eth_desc_lim *limits)
{
    const unsigned step = limits->nb_align ? limits->nb_align : 1;
    count = RTE_MAX((count + step - 1) / step * step, (unsigned)limits->nb_min);
    return limits->nb_max && count > limits->nb_max ? limits->nb_max : count;
}

static int probe(struct psw_port *port, const struct psw_port_config *config,
                 struct psw_port_needs *needs, struct psw_error *error)
{
    int result = attach(port, config->device, error);
    if (result)
        return result;
    struct rte_eth_dev_info info;
    result = rte_eth_dev_info_get(port->ethdev, &info);
    if (result)
        return psw_fail(error, -EIO, "the device does not answer: %s",
                        psw_eal_log_reason(result).text);
    snprintf(port->driver_name, sizeof(port->driver_name), "%s", info.driver_name);
    port->physical = psw_pci_address(config->device).text[0];
    if (port->queues > info.max_rx_queues)
        return psw_fail(error, -EINVAL, "%s offers %u receive queues, not %u; lower queues",
                        port->driver_name, info.max_rx_queues, port->queues);
    if (needs->longest > needs->room && !needs->rx_descriptors && needs->room == MAX_ROOM)
        return psw_fail(error, -EINVAL, "%s cannot repeat frames of %u bytes; the most is %u",
                        port->driver_name, needs->longest, needs->room);
    if (needs->tx_queues > (pairs_queues(port, config->device) ? port->queues : info.max_tx_queues))
        needs->tx_queues = 1;
    needs->rx_descriptors = within(needs->rx_descriptors, &info.rx_desc_lim);
    needs->tx_descriptors = within(needs->tx_descriptors, &info.tx_desc_lim);
    return choose_mtu(port, config, &info, needs, error);
}

/*
 * Frames cross unchanged, so nothing is stripped, merged or checked. Fast free is for mbufs with
 * one owner, which flooded ones are not.
 */
static int configure(struct psw_port *port, uint16_t tx_queues, uint32_t mtu, uint32_t room,
                     const struct rte_eth_dev_info *info)
{
    struct rte_eth_conf settings = {
        .rxmode.mtu = mtu,
        .txmode.offloads = info->tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS,
    };
    if (mtu + PSW_FRAME_OVERHEAD + RTE_ETHER_CRC_LEN > room)
        settings.rxmode.offloads = info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER;
    const uint64_t hashed = info->flow_type_rss_offloads &
                            (RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_SCTP);
    if (port->queues > 1 && hashed) {
        settings.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
        settings.rx_adv_conf.rss_conf.rss_hf = hashed;
    }
    int result = rte_eth_dev_configure(port->ethdev, (uint16_t)port->queues, tx_queues, &settings);
    /* Some drivers, net_tap among them, act on the MTU only when it is set by itself. */
    if (!result && mtu != RTE_ETHER_MTU && !port->physical)
        result = rte_eth_dev_set_mtu(port->ethdev, (uint16_t)mtu);
    return result == -ENOTSUP ? 0 : result;
}

static int set_up_queues(struct psw_port *port, uint16_t tx_queues,
                         const struct psw_port_needs *needs, const struct rte_eth_dev_info *info)
{
    const unsigned node = (unsigned)port->pool->socket_id;
    struct rte_eth_rxconf receive = info->default_rxconf;
    /* Otherwise one full queue holds up the NIC's other queues. */
    receive.rx_drop_en |= port->queues > 1;
    int result = 0;
    for (uint16_t queue = 0; !result && queue < tx_queues; queue++)
        result = rte_eth_tx_queue_setup(port->ethdev, queue, (uint16_t)needs->tx_descriptors, node,
                                        &info->default_txconf);
    for (uint16_t queue = 0; !result && queue < port->queues; queue++)
        result = rte_eth_rx_queue_setup(port->ethdev, queue, (uint16_t)needs->rx_descriptors, node,
                                        &receive, port->queue_pools[queue]);
    return result;
}

static void set_limits(struct psw_port *port, const char *device,
                       const struct rte_eth_dev_info *info)
{
    port->longest = PSW_MAX_PACKET;
    if (has_no_limits(device))
        return;
    port->transmit = psw_screen_transmit;
    port->longest = port->mtu + PSW_FRAME_OVERHEAD;
    port->shortest = port->physical ? SHORTEST_FOR_NIC : RTE_ETHER_HDR_LEN;
    port->segments = 1;
    if (has_no_mtu(device) || (info->tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS))
        port->segments =
            info->tx_desc_lim.nb_mtu_seg_max ? info->tx_desc_lim.nb_mtu_seg_max : UINT16_MAX;
}

static int failed_to_start(const char *device, int code, struct psw_error *error)
{
    return psw_fail(error, -EIO, "%s did not start: %s", psw_device_name(device).text,
                    psw_eal_log_reason(code).text);
}

int psw_device_prepare(struct psw_port *port, const struct psw_port_config *config,
                       const struct psw_port_needs *needs, struct psw_error *error)
{
    struct rte_eth_dev_info info;
    const uint16_t tx_queues = tx_queues_to_open(port, config->device);
    int result = rte_eth_dev_info_get(port->ethdev, &info);
    if (!result)
        result = configure(port, tx_queues, has_no_mtu(config->device) ? RTE_ETHER_MTU : port->mtu,
                           needs->room, &info);
    /* A virtual function may be allowed less than it reports. */
    if (result && !config->mtu_given && port->physical && port->mtu > RTE_ETHER_MTU) {
        port->mtu = RTE_ETHER_MTU;
        result = configure(port, tx_queues, port->mtu, needs->room, &info);
    }
    if (!result)
        result = set_up_queues(port, tx_queues, needs, &info);
    if (result)
        return failed_to_start(config->device, result, error);
    set_limits(port, config->device, &info);
    return 0;
}

static int start(struct psw_port *port, const struct psw_port_config *config,
                 const struct psw_port_needs *needs, struct psw_error *error)
{
    int result = psw_device_prepare(port, config, needs, error);
    if (result)
        return result;
    result = rte_eth_dev_start(port->ethdev);
    if (result)
        return failed_to_start(config->device, result, error);
    result = rte_eth_promiscuous_enable(port->ethdev);
    if (result && result != -ENOTSUP)
        return psw_fail(error, -EIO,
                        "the device refuses promiscuous mode; for a virtual function run: "
                        "ip link set PF vf N trust on spoofchk off");
    rte_eth_allmulticast_enable(port->ethdev);
    return 0;
}

static void stop(struct psw_port *port)
{
    struct rte_eth_dev_info info;
    if (port->ethdev == RTE_MAX_ETHPORTS || rte_eth_dev_info_get(port->ethdev, &info))
        return;
    rte_eth_dev_stop(port->ethdev);
    rte_eth_dev_close(port->ethdev);
    rte_dev_remove(info.device);
}

static struct psw_port_link read_link(struct psw_port *port)
{
    /* dpdk-dumpcap turns promiscuous mode off as it ends, whoever turned it on. */
    if (port->physical && !rte_eth_promiscuous_get(port->ethdev))
        rte_eth_promiscuous_enable(port->ethdev);
    struct rte_eth_link link;
    int result = rte_eth_link_get_nowait(port->ethdev, &link);
    if (result || !link.link_status)
        return (struct psw_port_link){.up = result == -ENOTSUP};
    /* Virtual devices make their speed up. */
    const bool known = port->physical && link.link_speed != RTE_ETH_SPEED_NUM_UNKNOWN;
    return (struct psw_port_link){.up = true, .rate = known ? link.link_speed * 1000000ULL : 0};
}

static void read_drops(struct psw_port *port, uint64_t dropped[PSW_DROP_COUNT])
{
    struct rte_eth_stats stats;
    if (rte_eth_stats_get(port->ethdev, &stats))
        return;
    dropped[PSW_DROP_NIC_MISSED] = stats.imissed;
    dropped[PSW_DROP_NIC_ERROR] = stats.ierrors;
    dropped[PSW_DROP_NO_MBUF] = stats.rx_nombuf;
}

const struct psw_port_driver psw_device_driver = {
    .estimate = estimate,
    .probe = probe,
    .start = start,
    .stop = stop,
    .link = read_link,
    .drops = read_drops,
};
