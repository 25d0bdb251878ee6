/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/outlet.h"

#include "fabric/output/ceiling.h"
#include "fabric/output/fq_codel.h"
#include "fabric/output/pace.h"
#include "fabric/output/ready.h"

#include <rte_mbuf.h>

/* The bounds allow this much for rounding to whole ns. */
#define ROUNDING_NS 4

void psw_outlet_withdraw(struct psw_flow *flow)
{
    if (flow->held_by)
        return psw_gate_let_go(flow);
    if (!flow->turn.listed)
        return;
    struct psw_outlet *outlet = flow->outlet;
    psw_turns_leave(&outlet->turns, &flow->turn);
    if (!--outlet->siblings[flow->input->port])
        outlet->pairs &= ~PSW_BIT(flow->input->port);
    flow->turn.deficit = RTE_MIN(flow->turn.deficit, 0);
}

static inline void shorten(struct psw_flow *flow, unsigned packets, uint64_t bytes)
{
    flow->out += bytes;
    flow->outlet->length -= packets;
    flow->outlet->occupied -= !(flow->length -= packets);
}

void psw_outlet_drop(struct psw_lane *lane, struct psw_flow *flow, struct psw_node *node,
                     enum psw_drop reason)
{
    shorten(flow, 1, node->wire);
    flow->input->held -= node->buffers;
    psw_counter_add(&flow->dropped, 1);
    psw_counter_add(&flow->input->dropped[reason], 1);
    rte_pktmbuf_free(node->packet);
    psw_stock_give(&lane->nodes, &node->spare, &node->spare);
}

static __rte_always_inline void place(const struct psw_lane *lane, struct psw_flow *flow,
                                      struct psw_ready *ready, uint32_t at,
                                      const struct psw_node *node)
{
    /* It has waited long enough to leave the cache, and the device reads both of its lines. */
    rte_prefetch0(node->packet);
    rte_prefetch0(RTE_PTR_ADD(node->packet, RTE_CACHE_LINE_MIN_SIZE));
    ready->packets[at % PSW_MAX_READY] = node->packet;
    if (unlikely(node->weight))
        psw_outlet_time(lane, flow, at, node->arrival, node->wire, node->weight);
}

/* The receipt of a run takes the bytes of a discarded packet from its length, so it must be true.
 */
static inline bool is_plain(const struct psw_node *node)
{
    return node->buffers == 1;
}

/* Sends packets from the head of the VOQ's own list while any of `budget` is left. */
static struct psw_receipt send_in_order(struct psw_lane *lane, struct psw_flow *flow,
                                        int64_t budget)
{
    struct psw_ready *ready = &flow->outlet->ready;
    const uint32_t most =
        RTE_MIN(psw_ready_room(ready), flow->granted ? flow->granted : UINT32_MAX);
    const uint32_t tail = ready->tail;
    struct psw_node *first = flow->list.first, *node = first, *last;
    uint32_t packets = 0, bytes = 0;
    budget = is_plain(first) ? budget : 0;
    do {
        place(lane, flow, ready, tail + packets++, node);
        bytes += node->wire;
        last = node;
        node = node->next;
    } while (bytes < budget && packets < most && node && is_plain(node));
    struct psw_receipt receipt = {flow->input, flow->sent, NULL,
                                  bytes,       packets,    packets - 1 + first->buffers};
    flow->list.first = node;
    psw_stock_give(&lane->nodes, &first->spare, &last->spare);
    shorten(flow, packets, bytes);
    if (flow->granted) {
        flow->granted -= packets;
        flow->granted_buffers -= receipt.buffers;
        receipt.pledge = flow->pledge;
    }
    psw_ready_add(lane, flow->outlet, receipt);
    return receipt;
}

static struct psw_receipt send_hashed(struct psw_lane *lane, struct psw_flow *flow, int64_t budget)
{
    struct psw_ready *ready = &flow->outlet->ready;
    const uint32_t most = psw_ready_room(ready), tail = ready->tail;
    uint32_t packets = 0, bytes = 0, buffers = 0;
    bool drop;
    for (struct psw_node *node; bytes < budget && packets < most && buffers == packets &&
                                (node = psw_fq_next(lane, flow, &drop));) {
        if (unlikely(drop)) {
            psw_outlet_drop(lane, flow, node, PSW_DROP_AQM);
            continue;
        }
        place(lane, flow, ready, tail + packets++, node);
        bytes += node->wire;
        buffers += node->buffers;
        psw_stock_give(&lane->nodes, &node->spare, &node->spare);
    }
    struct psw_receipt receipt = {flow->input, flow->sent, NULL, bytes, packets, buffers};
    if (packets) {
        shorten(flow, packets, bytes);
        psw_ready_add(lane, flow->outlet, receipt);
    }
    return receipt;
}

static void count_late(const struct psw_lane *lane, const struct psw_grant *grant,
                       struct psw_receipt sent)
{
    struct psw_flow *flow = grant->flow;
    uint64_t due = grant->due + (lane->fifo ? flow->bound_ns : 0) + lane->catch_up_ns + ROUNDING_NS;
    uint64_t sending = psw_rate_ticks(&flow->outlet->rate, sent.bytes / sent.packets);
    if (flow->meter && lane->now + (sending >> PSW_TICK_SHIFT) > due)
        psw_counter_add(&flow->late, sent.packets);
}

/* Returns the steps that the first grant has to keep behind, if any is left. */
static unsigned serve_grants(struct psw_lane *lane, struct psw_outlet *outlet, uint64_t rival_due)
{
    for (struct psw_grant *grant; (grant = outlet->grants);) {
        struct psw_flow *flow = grant->flow;
        /* Its packets may have left in their pair's turn, before their grant was served. */
        int64_t left = (int64_t)(grant->upto - flow->out);
        if (left <= 0) {
            psw_grants_remove_first(&outlet->grants);
            psw_stock_give(&lane->grants, &grant->spare, &grant->spare);
            continue;
        }
        unsigned steps = grant->due > rival_due;
        int64_t room = psw_outlet_room(lane, outlet, steps);
        if (!room || !psw_ready_room(&outlet->ready))
            return steps;
        struct psw_receipt sent = send_in_order(lane, flow, RTE_MIN(room, left));
        psw_outlet_charge(lane, outlet, sent.bytes);
        count_late(lane, grant, sent);
        if (flow->ceiling_count)
            psw_ceilings_charge(lane, flow, sent.packets, sent.bytes, true);
        if (!flow->length || psw_flow_crossed(flow) <= 0)
            psw_outlet_withdraw(flow);
    }
    return 0;
}

/* The first flow of the port's turns sends what it may. Returns the bytes. */
static uint64_t take_turn(struct psw_lane *lane, struct psw_outlet *outlet, int64_t room)
{
    struct psw_flow *flow = container_of(outlet->turns.first, struct psw_flow, turn);
    const unsigned from = flow->input->port;
    const unsigned spread = outlet->split & PSW_BIT(from) ? outlet->spread : 1;
    if (!psw_turns_begin(&outlet->turns, outlet->siblings[from] * spread))
        return 0;
    int64_t budget = RTE_MIN(room, psw_flow_crossed(flow));
    if (outlet->turns.count > 1)
        budget = RTE_MIN(budget, (int64_t)flow->turn.deficit);
    if (flow->ceiling_count) {
        struct psw_ceiling_gate *gate = flow->permit > 0 ? NULL : psw_ceilings_buy(lane, flow);
        if (gate) {
            psw_outlet_withdraw(flow);
            psw_gate_hold(lane, gate, flow);
            return 0;
        }
        budget = RTE_MIN(budget, flow->permit);
    }

    struct psw_receipt sent =
        flow->list.first ? send_in_order(lane, flow, budget) : send_hashed(lane, flow, budget);
    if (flow->ceiling_count)
        psw_ceilings_charge(lane, flow, sent.packets, sent.bytes, false);
    /* A flow that is alone takes nothing from another, and owes none. */
    flow->turn.deficit -= outlet->turns.count > 1 ? (int32_t)sent.bytes : flow->turn.deficit;
    if (!flow->length || psw_flow_crossed(flow) <= 0)
        psw_outlet_withdraw(flow);
    else if (flow->turn.deficit <= 0)
        psw_turns_rotate(&outlet->turns);
    return sent.bytes;
}

static uint64_t serve_turns(struct psw_lane *lane, struct psw_outlet *outlet, unsigned steps)
{
    uint64_t total = 0;
    for (int64_t room; outlet->turns.count && psw_ready_room(&outlet->ready) &&
                       (room = psw_outlet_room(lane, outlet, steps));) {
        uint64_t bytes = 0;
        while ((int64_t)bytes < room && outlet->turns.count && psw_ready_room(&outlet->ready))
            bytes += take_turn(lane, outlet, room - (int64_t)bytes);
        if (bytes)
            psw_outlet_charge(lane, outlet, bytes);
        total += bytes;
        if (!lane->virtual_clock)
            break;
    }
    return total;
}

void psw_outlet_serve(struct psw_lane *lane, struct psw_outlet *outlet)
{
    struct psw_standing standing = {PSW_NEVER, 0};
    if (lane->shared)
        standing = psw_outlet_compare(lane, outlet);
    const unsigned grant_steps = serve_grants(lane, outlet, standing.rival_due);
    const uint64_t unreserved = outlet->grants ? 0 : serve_turns(lane, outlet, standing.steps);
    if (lane->shared)
        psw_outlet_claim(lane, outlet, unreserved);
    if (!outlet->grants && !outlet->turns.count) {
        lane->backlogged &= ~outlet->bit;
        return;
    }
    /* The other lanes may let it go first by then, so it comes back as if they had. */
    uint64_t free_at = psw_bucket_read(&outlet->time->spent);
    if (outlet->grants)
        outlet->resume = psw_ticks_to_ns(free_at, lane->now) + grant_steps * lane->batch_ns / 2;
    else
        outlet->resume = psw_ticks_to_ns(free_at + lane->step, lane->now) + lane->batch_ns;
    if (!psw_ready_room(&outlet->ready))
        outlet->resume = 0;
}
