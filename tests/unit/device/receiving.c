/* SPDX-License-Identifier: BSD-3-Clause */
/* The made-up NIC's rules, clock and receive rings, with the habits of Intel's vector code. */
#include "nic.h"

#include <rte_flow.h>
#include <rte_mbuf_dyn.h>
#include <setjmp.h>

#include <cmocka.h>

#define QUEUES 16
#define SLOTS 256
#define HEADERS 64
#define VECTOR 32

static struct ring {
    struct rte_mempool *pool;
    struct rte_mbuf *packets[SLOTS];
    unsigned first, end;
} rings[QUEUES];

/* What a frame's first bytes must be. */
static struct rte_flow {
    bool used;
    uint16_t queue;
    uint8_t value[HEADERS], mask[HEADERS];
} flows[64];

void nic_set_up_ring(uint16_t queue, struct rte_mempool *pool)
{
    rings[queue].pool = pool;
}

void *nic_rings(void)
{
    static void *pointers[QUEUES];
    for (unsigned queue = 0; queue < QUEUES; queue++)
        pointers[queue] = &rings[queue];
    return pointers;
}

void nic_empty_rings(void)
{
    for (struct ring *ring = rings; ring < rings + QUEUES; ring++)
        while (ring->first != ring->end)
            rte_pktmbuf_free(ring->packets[ring->first++ % SLOTS]);
    memset(flows, 0, sizeof(flows));
}

uint16_t nic_receive(void *which, struct rte_mbuf **packets, uint16_t room)
{
    struct ring *ring = which;
    assert_true(nic.started && ring - rings < nic.rx_queues);
    uint16_t count = 0;
    while (room >= VECTOR && count < VECTOR && ring->first != ring->end)
        packets[count++] = ring->packets[ring->first++ % SLOTS];
    return count;
}

static bool takes(const struct rte_flow *flow, const uint8_t *frame, uint16_t length)
{
    for (unsigned at = 0; at < HEADERS; at++)
        if (flow->mask[at] && (at >= length || (frame[at] & flow->mask[at]) != flow->value[at]))
            return false;
    return flow->used;
}

unsigned nic_arrive(const void *frame, uint16_t length)
{
    struct ring *ring = rings;
    for (size_t i = 0; i < RTE_DIM(flows); i++)
        ring = takes(&flows[i], frame, length) ? &rings[flows[i].queue] : ring;
    struct rte_mbuf *packet = ring->packets[ring->end++ % SLOTS] = rte_pktmbuf_alloc(ring->pool);
    memcpy(rte_pktmbuf_append(packet, length), frame, length);
    int offset;
    if (nic.settings.rxmode.offloads & RTE_ETH_RX_OFFLOAD_TIMESTAMP &&
        !rte_mbuf_dyn_rx_timestamp_register(&offset, &packet->ol_flags))
        rte_eth_read_clock(0, RTE_MBUF_DYNFIELD(packet, offset, uint64_t *));
    return (unsigned)(ring - rings);
}

static void require(struct rte_flow *flow, unsigned at, unsigned bytes, unsigned value)
{
    for (; bytes--; value >>= 8) {
        flow->value[at + bytes] = (uint8_t)value;
        flow->mask[at + bytes] = UINT8_MAX;
    }
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
#pragma GCC diagnostic ignored "-Wunused-parameter"

struct rte_flow *rte_flow_create(uint16_t id, const struct rte_flow_attr *attributes,
                                 const struct rte_flow_item *item,
                                 const struct rte_flow_action *actions,
                                 struct rte_flow_error *error)
{
    static const struct {
        unsigned size, type;
    } kinds[] = {
        [RTE_FLOW_ITEM_TYPE_ETH] = {14, 0},       [RTE_FLOW_ITEM_TYPE_VLAN] = {4, 0x8100},
        [RTE_FLOW_ITEM_TYPE_IPV4] = {20, 0x0800}, [RTE_FLOW_ITEM_TYPE_IPV6] = {40, 0x86dd},
        [RTE_FLOW_ITEM_TYPE_UDP] = {4, 17},       [RTE_FLOW_ITEM_TYPE_TCP] = {4, 6},
    };
    assert_true(nic.started && attributes->ingress && actions->type == RTE_FLOW_ACTION_TYPE_QUEUE);
    error->message = "its table is full";
    if (nic.flow_count == nic.most_flows)
        return NULL;
    struct rte_flow *flow = flows;
    while (flow->used)
        flow++;
    *flow = (struct rte_flow){
        true, ((const struct rte_flow_action_queue *)actions->conf)->index, {0}, {0}};
    assert_true(flow->queue < nic.rx_queues);
    for (unsigned at = 0; item->type != RTE_FLOW_ITEM_TYPE_END; at += kinds[item++->type].size) {
        if (kinds[item->type].type > UINT8_MAX)
            require(flow, at - 2, 2, kinds[item->type].type);
        else if (at)
            require(flow, item[-1].type == RTE_FLOW_ITEM_TYPE_IPV4 ? at - 11 : at - 34, 1,
                    kinds[item->type].type);
        if (!item->mask)
            continue;
        memcpy(flow->value + at, item->spec, kinds[item->type].size);
        memcpy(flow->mask + at, item->mask, kinds[item->type].size);
    }
    nic.flow_count++;
    return flow;
}

int rte_flow_destroy(uint16_t id, struct rte_flow *flow, struct rte_flow_error *error)
{
    assert_true(flow->used);
    flow->used = false;
    nic.flow_count--;
    return 0;
}

int rte_flow_flush(uint16_t id, struct rte_flow_error *error)
{
    memset(flows, 0, sizeof(flows));
    nic.flow_count = 0;
    return nic.no_flows ? -ENOSYS : 0;
}

int rte_eth_dev_rss_reta_update(uint16_t id, struct rte_eth_rss_reta_entry64 *table, uint16_t size)
{
    if (nic.fixed_spread)
        return -ENOTSUP;
    nic.last_spread_queue = 0;
    for (unsigned i = 0; i < size; i++) {
        assert_int_equal(table[i / 64].mask, UINT64_MAX);
        nic.last_spread_queue = RTE_MAX(nic.last_spread_queue, table[i / 64].reta[i % 64]);
    }
    return 0;
}

int rte_eth_read_clock(uint16_t id, uint64_t *ticks)
{
    *ticks = (uint64_t)((unsigned __int128)rte_rdtsc() * nic.clock_hz / rte_get_tsc_hz());
    return nic.clock_hz ? 0 : -ENOTSUP;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
