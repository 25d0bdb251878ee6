/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/device/traits.h"

#include <rte_common.h>
#include <rte_ether.h>
#include <string.h>

/* Intel NICs take a shorter frame for an attack, and stop the queue. */
#define SHORTEST_FOR_NIC 17

static const struct {
    const char *driver;
    struct psw_traits traits;
} known[] = {
    {"mlx5_auxiliary", {.shortest = 19, .splits_ring = true}},
    {"mlx5_pci", {.shortest = 19, .splits_ring = true}},
    {"net_bnxt", {.padded = 52}},
    {"net_e1000_em", {.tx_queues = PSW_TX_QUEUES_ONE}},
    {"net_e1000_igb", {.hides_queue_drops = true}},
    {"net_ena", {.needs_mtu = true, .needs_timers = true, .no_wire = true}},
    {"net_gve", {.no_wire = true}},
    {"net_ice", {.smallest_ring = 128}},
    {"net_ice_dcf", {.smallest_ring = 128}},
    {"net_igc", {.hides_queue_drops = true}},
    {"net_ixgbe", {.drops_by_queue = true}},
    {"net_memif", {.tx_queues = PSW_TX_QUEUES_ONE, .peer_drops = true}},
    {"net_mlx4", {.splits_ring = true}},
    {"net_null", {.tx_queues = PSW_TX_QUEUES_ANY}},
    {"net_pcap", {.never_full = true, .drops_for_mbufs = true}},
    {"net_ring", {.tx_queues = PSW_TX_QUEUES_PAIRED, .peer_drops = true}},
    {"net_tap",
     {.tx_queues = PSW_TX_QUEUES_PAIRED,
      .never_full = true,
      .counts_refusals = true,
      .peer_drops = true,
      .drops_for_mbufs = true}},
    {"net_vhost", {.tx_queues = PSW_TX_QUEUES_ONE, .peer_drops = true}},
    {"net_virtio", {.tx_queues = PSW_TX_QUEUES_PAIRED, .peer_drops = true, .no_wire = true}},
    {"net_virtio_user", {.tx_queues = PSW_TX_QUEUES_PAIRED, .peer_drops = true}},
    {"net_vmxnet3", {.no_wire = true}},
};

struct psw_traits psw_traits_of(const char *driver, bool physical)
{
    struct psw_traits traits = {.tx_queues = physical ? PSW_TX_QUEUES_ANY : PSW_TX_QUEUES_PAIRED};
    for (size_t i = 0; i < RTE_DIM(known); i++)
        if (!strcmp(driver, known[i].driver))
            traits = known[i].traits;
    if (!traits.shortest)
        traits.shortest = physical ? SHORTEST_FOR_NIC : RTE_ETHER_HDR_LEN;
    return traits;
}
