/* SPDX-License-Identifier: BSD-3-Clause */
/* Configuring and starting a device: for the first time, and after each reset. */
#include "base/error.h"
#include "eal/log.h"
#include "port/device/device.h"
#include "port/device/text.h"

#define HASHED_FIELDS (RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_SCTP)

static bool outgrows_mbufs(const struct psw_port *port, uint32_t mtu)
{
    const struct psw_device *self = port->state;
    return mtu + PSW_FRAME_OVERHEAD + RTE_ETHER_CRC_LEN > self->needs.room;
}

/*
 * Taking chains turns a NIC's vector code off for every packet. While any frame fits one of its
 * mbufs, screen.c joins the few that come in pieces.
 */
static uint64_t chain_offload(const struct psw_port *port, const struct rte_eth_dev_info *info)
{
    const bool wanted = !port->physical || outgrows_mbufs(port, port->mtu);
    return wanted ? info->tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS : 0;
}

static void choose_hash(const struct psw_port *port, const struct rte_eth_dev_info *info,
                        struct rte_eth_conf *settings)
{
    const struct psw_device *self = port->state;
    const uint64_t fields = info->flow_type_rss_offloads & HASHED_FIELDS;
    const uint64_t delivered =
        self->needs.hash ? info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_RSS_HASH : 0;
    if (!fields || (port->queues == 1 && !delivered))
        return;
    settings->rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
    settings->rxmode.offloads |= delivered;
    settings->rx_adv_conf.rss_conf.rss_hf = fields;
}

/*
 * Frames cross unchanged, so nothing is stripped, merged or checked. Fast free is for mbufs with
 * one owner, which flooded ones are not.
 */
static int configure(struct psw_port *port, const struct rte_eth_dev_info *info, bool scatter)
{
    const struct psw_device *self = port->state;
    const uint32_t mtu = psw_device_has_no_mtu(self->text) ? RTE_ETHER_MTU : port->mtu;
    struct rte_eth_conf settings = {
        .rxmode.mtu = mtu,
        .txmode.offloads = chain_offload(port, info),
        .intr_conf.rmv = info->dev_flags && (*info->dev_flags & RTE_ETH_DEV_INTR_RMV),
    };
    if (scatter || outgrows_mbufs(port, mtu))
        settings.rxmode.offloads = info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER;
    if (self->stamps)
        settings.rxmode.offloads |= RTE_ETH_RX_OFFLOAD_TIMESTAMP;
    choose_hash(port, info, &settings);
    int result = rte_eth_dev_configure(port->ethdev, self->rx_queues, self->tx_queues, &settings);
    if (result || !(self->traits.needs_mtu || (mtu != RTE_ETHER_MTU && !port->physical)))
        return result;
    result = rte_eth_dev_set_mtu(port->ethdev, (uint16_t)mtu);
    return result == -ENOTSUP ? 0 : result;
}

static int set_up_queues(struct psw_port *port, const struct rte_eth_dev_info *info)
{
    const struct psw_device *self = port->state;
    const unsigned node = (unsigned)port->pool->socket_id;
    struct rte_eth_rxconf receive = info->default_rxconf;
    /* Otherwise one full queue holds up the NIC's other queues. */
    receive.rx_drop_en |= port->queues > 1 || (port->physical && self->rx_queues > 1);
    int result = 0;
    for (uint16_t queue = 0; !result && queue < self->tx_queues; queue++)
        result = rte_eth_tx_queue_setup(port->ethdev, queue, (uint16_t)self->needs.tx_descriptors,
                                        node, &info->default_txconf);
    for (uint16_t queue = 0; !result && queue < self->rx_queues; queue++)
        result = rte_eth_rx_queue_setup(port->ethdev, queue, (uint16_t)self->needs.rx_descriptors,
                                        node, &receive, port->queue_pools[queue % port->queues]);
    return result;
}

static void set_limits(struct psw_port *port, const struct rte_eth_dev_info *info)
{
    const struct psw_device *self = port->state;
    port->longest =
        psw_device_has_no_limits(self->text) ? PSW_MAX_PACKET : port->mtu + PSW_FRAME_OVERHEAD;
    port->shortest = self->traits.shortest;
    port->padded = self->traits.padded;
    const uint16_t most = info->tx_desc_lim.nb_mtu_seg_max;
    const bool chains = psw_device_has_no_mtu(self->text) || chain_offload(port, info);
    port->segments = !chains ? 1 : most ? most : UINT16_MAX;
}

static int prepare(struct psw_port *port, bool scatter)
{
    struct rte_eth_dev_info info;
    int result = rte_eth_dev_info_get(port->ethdev, &info);
    if (!result)
        result = configure(port, &info, scatter);
    if (!result)
        result = set_up_queues(port, &info);
    if (!result)
        set_limits(port, &info);
    return result;
}

static int failed_to_start(const struct psw_port *port, int code, struct psw_error *error)
{
    const struct psw_device *self = port->state;
    return psw_fail(error, -EIO, "%s did not start: %s", psw_device_name(self->text).text,
                    psw_eal_log_reason(code).text);
}

int psw_device_prepare(struct psw_port *port, struct psw_error *error)
{
    const int result = prepare(port, false);
    return result ? failed_to_start(port, result, error) : 0;
}

static int start_with_queues(struct psw_port *port, bool scatter, uint16_t rx_queues)
{
    struct psw_device *self = port->state;
    self->rx_queues = rx_queues;
    psw_eal_log_clear();
    const int result = prepare(port, scatter);
    return result ? result : rte_eth_dev_start(port->ethdev);
}

/* A NIC that cannot use a queue for reserved traffic starts without. */
static int try_to_start(struct psw_port *port, bool scatter)
{
    struct psw_device *self = port->state;
    const uint16_t wanted = self->rx_queues;
    int result = start_with_queues(port, scatter, wanted);
    if (!self->flows || wanted == port->queues ||
        (!result && psw_flows_claim_queue(port, port->queues > 1 || self->needs.hash)))
        return result;
    rte_eth_dev_stop(port->ethdev);
    result = start_with_queues(port, scatter, (uint16_t)port->queues);
    if (result)
        self->rx_queues = wanted;
    return result;
}

/*
 * A peer that may pause the port can break every bound. Drivers report the mode that the link has
 * agreed, not the one that they offer, and some offer PAUSE anew at each start.
 */
static void turn_pause_off(struct psw_port *port)
{
    struct rte_eth_fc_conf control;
    int result = rte_eth_dev_flow_ctrl_get(port->ethdev, &control);
    control.mode = RTE_ETH_FC_NONE;
    if (!result)
        result = rte_eth_dev_flow_ctrl_set(port->ethdev, &control);
    if (result)
        psw_device_log(port,
                       "PAUSE could not be turned off (%s), so the peer may hold up reserved "
                       "traffic; turn it off at the peer",
                       strerror(-result));
}

static void take_all_addresses(struct psw_port *port)
{
    struct psw_device *self = port->state;
    const int result = rte_eth_promiscuous_enable(port->ethdev);
    rte_eth_allmulticast_enable(port->ethdev);
    self->promiscuous = !result;
    /* A virtual device without the mode has no filter either. */
    if (!result || (result == -ENOTSUP && !port->physical))
        return;
    psw_device_log(port,
                   "%s refuses promiscuous mode, so it receives unicast only for its own "
                   "address; for a virtual function run: ip link set PF vf N trust on spoofchk off",
                   port->driver_name);
}

int psw_device_start(struct psw_port *port, struct psw_error *error)
{
    struct psw_device *self = port->state;
    int result = try_to_start(port, false);
    const bool jumbo = port->physical && port->mtu > RTE_ETHER_MTU;
    /* Some NICs have no buffer as large as a jumbo frame, whatever the mbuf. */
    if (result && jumbo)
        result = try_to_start(port, true);
    /* A virtual function may be allowed less than it reports. */
    if (result && jumbo && self->may_lower_mtu) {
        port->mtu = RTE_ETHER_MTU;
        result = try_to_start(port, false);
    }
    if (result)
        return failed_to_start(port, result, error);
    self->may_lower_mtu = false;
    if (port->physical && outgrows_mbufs(port, port->mtu))
        psw_device_log(port, "the switch holds too many packets to give each room for a jumbo "
                             "frame, so this NIC chains buffers; mtu = 1500 would be faster");
    if (port->physical && !self->traits.no_wire)
        turn_pause_off(port);
    take_all_addresses(port);
    psw_device_resume_reserved(port);
    return 0;
}
