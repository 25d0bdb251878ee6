/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/voq.h"

#include "fabric/output/fq_codel.h"
#include "fabric/output/outlet.h"
#include "forward/flows.h"

static inline void fill(struct psw_node *node, const struct psw_run *run, unsigned i, uint64_t now)
{
    node->packet = run->packets[i];
    node->arrival = now;
    node->wire = run->wire[i];
    node->weight = i == run->timed ? (uint16_t)run->weight : 0;
    node->buffers = (uint8_t)run->buffers;
    node->growth = (int8_t)(run->growth ? run->growth[i] : 0);
}

static inline void lengthen(struct psw_flow *flow, const struct psw_run *run, unsigned packets,
                            uint64_t bytes)
{
    flow->outlet->occupied += !flow->length;
    flow->outlet->length += packets;
    flow->length += packets;
    flow->in += bytes;
    flow->input->held += (int64_t)packets * run->buffers;
}

static inline void send_across(struct psw_lane *lane, struct psw_flow *flow,
                               const struct psw_run *run, uint64_t bytes)
{
    if (lane->fifo)
        return;
    if (run->crossing == PSW_CROSSES_ALONE)
        psw_path_request(lane, flow, bytes);
    else if (run->crossing == PSW_CROSSES_TOGETHER)
        flow->copied += bytes;
    psw_outlet_offer(lane, flow);
}

unsigned psw_voq_push(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                      unsigned count)
{
    /* Spare nodes are linked already, so the run takes the first of them as they are. */
    struct psw_stock *stock = &lane->nodes;
    struct psw_node *first =
        (struct psw_node *)(stock->spares ? stock->spares : psw_stock_open(stock));
    struct psw_node *node = first, *last = NULL;
    const struct psw_run from = *run;
    const uint64_t now = lane->now;
    uint64_t bytes = 0;
    unsigned taken = 0;
    for (; taken < count && node; taken++) {
        fill(node, &from, taken, now);
        bytes += from.wire[taken];
        last = node;
        if (unlikely(!(node = node->next)))
            node = last->next = (struct psw_node *)psw_stock_open(stock);
    }
    if (!last)
        return 0;
    stock->spares = (struct psw_spare *)node;
    psw_chain_append(&flow->list, first, last);
    lengthen(flow, run, taken, bytes);
    send_across(lane, flow, run, bytes);
    psw_run_skip(run, taken, bytes);
    return taken;
}

void psw_voq_push_hashed(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                         unsigned room, enum psw_drop reason)
{
    struct rte_mbuf **refused = run->spare;
    uint64_t admitted = 0, evicted = 0;
    unsigned refusals = 0;
    /* In a loop of its own, the processor works on several packets' hashes at once. */
    uint32_t hashes[PSW_ROUTES_BURST];
    for (unsigned i = 0; i < run->count; i++)
        hashes[i] = psw_flow_hash(run->packets[i], lane->common->seed);
    for (unsigned i = 0; i < run->count; i++) {
        struct psw_subqueue *subqueue = psw_fq_find(flow, hashes[i]);
        struct psw_node *node = NULL;
        if (room) {
            room--;
            node = psw_stock_take(&lane->nodes);
        } else if (!psw_fq_is_fat(flow, subqueue) && (node = psw_fq_evict(flow))) {
            /* The next packet takes no more room than that frees, but for a few bytes. */
            const bool fits = node->buffers >= run->buffers;
            evicted += node->wire;
            psw_outlet_drop(lane, flow, node, reason);
            node = fits || flow->input->held + run->buffers <= lane->buffer
                       ? psw_stock_take(&lane->nodes)
                       : NULL;
        }
        if (!node) {
            refused[refusals++] = run->packets[i];
            continue;
        }
        fill(node, run, i, lane->now);
        psw_fq_add(flow, subqueue, node);
        lengthen(flow, run, 1, node->wire);
        admitted += node->wire;
    }
    /* What was evicted gives its place on the path to what came in. */
    if (admitted > evicted)
        send_across(lane, flow, run, admitted - evicted);
    else
        psw_flow_hasten(flow, evicted - admitted);
    if (!flow->length)
        psw_outlet_withdraw(flow);
    psw_outlet_offer(lane, flow);
    run->packets = refused;
    run->count = refusals;
    run->bytes -= admitted;
}

void psw_voq_revoke(struct psw_flow *flow)
{
    if (flow->granted)
        psw_pledge_add(flow->input, flow->pledge, -(int32_t)flow->granted_buffers);
    flow->granted = flow->granted_buffers = 0;
}

void psw_voq_purge(struct psw_lane *lane, struct psw_flow *flow, enum psw_drop reason)
{
    if (!flow->stamp)
        return;
    psw_voq_revoke(flow);
    psw_fq_merge(flow);
    for (struct psw_node *node; (node = flow->list.first);) {
        flow->list.first = node->next;
        psw_outlet_drop(lane, flow, node, reason);
    }
    psw_outlet_withdraw(flow);
    psw_flow_hasten(flow, UINT64_MAX);
    psw_timer_cancel(&flow->timer);
}
