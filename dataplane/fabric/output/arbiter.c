/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/arbiter.h"

#include "fabric/output/ceiling.h"
#include "fabric/output/fq_codel.h"
#include "fabric/output/record.h"
#include "fabric/output/wire.h"
#include "fabric/parts/voq.h"

#define LONGEST_LEASE_NS 4000
#define MOST_LEASED_OFFERS UINT64_C(16)

/* An offer in the making. */
struct batch {
    struct psw_output *output;
    struct psw_allowance allowance;
    int64_t room;
    unsigned count;
    uint32_t bytes;
};

static inline bool has_room(const struct batch *batch)
{
    return batch->bytes < batch->room && batch->count < PSW_BATCH && batch->allowance.ns > 0;
}

static inline void add(struct batch *batch, struct psw_flow *flow, struct psw_entry entry)
{
    struct rte_mbuf *packet = psw_entry_pointer(entry);
    /* It may have waited long enough to leave the cache, and the device reads both its lines. */
    rte_prefetch0(packet);
    rte_prefetch0(RTE_PTR_ADD(packet, RTE_CACHE_LINE_MIN_SIZE));
    batch->output->batch[batch->count] = packet;
    batch->output->batch_receipts[batch->count++] = psw_entry_with(entry, flow);
    batch->bytes += psw_entry_wire(entry);
    batch->allowance.ns -= batch->allowance.packet + batch->allowance.byte * psw_entry_wire(entry);
}

static inline void add_granted(struct psw_worker *worker, struct batch *batch)
{
    struct psw_output *output = batch->output;
    for (struct psw_node *node; has_room(batch) && (node = psw_edf_first(&output->granted));) {
        struct psw_flow *flow = node->flow;
        psw_edf_remove(&output->granted, node);
        add(batch, flow, node->entry);
        flow->granted--;
        psw_counter_add(&flow->voqs->granted, UINT64_MAX);
        output->length--;
        if (unlikely(flow->ceiling_count))
            psw_ceilings_charge(worker, flow, 1, psw_entry_wire(node->entry), true);
        psw_slab_give(&worker->nodes, &node->spare, &node->spare);
    }
}

void psw_output_enlist(struct psw_worker *worker, struct psw_flow *flow)
{
    struct psw_output *output = worker->outputs[flow->port];
    struct psw_pair_turns *pair = &output->turns[flow->voqs->port];
    if (pair->last) {
        flow->next_turn = pair->last->next_turn;
        pair->last->next_turn = flow;
    } else {
        flow->next_turn = flow;
        output->pairs |= PSW_BIT(flow->voqs->port);
    }
    pair->last = flow;
    output->room = 0;
    psw_voqs_owe(worker, flow->voqs, PSW_BIT(flow->port));
}

static void delist_first(struct psw_output *output, struct psw_pair_turns *pair)
{
    struct psw_flow *flow = pair->last->next_turn;
    pair->last->next_turn = flow->next_turn;
    flow->next_turn = NULL;
    flow->deficit = RTE_MIN(flow->deficit, 0);
    if (flow == pair->last) {
        *pair = (struct psw_pair_turns){NULL, RTE_MIN(pair->deficit, 0)};
        output->pairs &= ~PSW_BIT(pair - output->turns);
    }
}

static __rte_noinline void add_hashed(struct psw_worker *worker, struct batch *batch,
                                      struct psw_flow *flow, int64_t end)
{
    while (flow->length && batch->bytes < end && has_room(batch)) {
        struct psw_entry entry;
        const bool congested = psw_fq_next(worker, flow, &entry);
        psw_voq_shorten(batch->output, flow, 1, psw_entry_wire(entry));
        if (!congested) {
            add(batch, flow, entry);
            continue;
        }
        psw_voqs_hold(flow->voqs, -(int64_t)psw_entry_buffers(entry));
        psw_flow_drop(worker, flow, entry, PSW_DROP_AQM);
    }
}

/* Adds packets that start within `most` bytes. False if the flow may not go on. */
static inline bool add_from(struct psw_worker *worker, struct batch *batch, struct psw_flow *flow,
                            int64_t most)
{
    const bool plain = psw_flow_is_plain(flow);
    if (!plain && flow->length) {
        most = RTE_MIN(most, psw_flow_crossed(flow));
        if (flow->ceiling_count && most > 0)
            most = RTE_MIN(most, psw_ceilings_room(worker, flow));
    }
    if (!flow->length || most <= 0)
        return false;
    const unsigned count = batch->count, bytes = batch->bytes;
    if (likely(flow->head)) {
        do
            add(batch, flow, psw_voq_take(worker, flow));
        while (flow->head && batch->bytes - bytes < most && has_room(batch));
        psw_voq_shorten(batch->output, flow, batch->count - count, batch->bytes - bytes);
    } else {
        struct batch copy = *batch;
        add_hashed(worker, &copy, flow, bytes + most);
        *batch = copy;
    }
    if (!plain && flow->ceiling_count)
        psw_ceilings_charge(worker, flow, batch->count - count, batch->bytes - bytes, false);
    return flow->length && (plain || psw_flow_crossed(flow) > 0);
}

static inline unsigned next_pair(uint64_t pairs, unsigned from)
{
    const uint64_t later = pairs & UINT64_MAX << from % PSW_MAX_PORTS;
    return (unsigned)__builtin_ctzll(later ? later : pairs);
}

/* One that is alone takes turn after turn, and is left with the rest of the last. */
static inline int32_t charged(int32_t deficit, uint32_t bytes, bool alone)
{
    deficit -= (int32_t)bytes;
    return alone && deficit < 0 ? (deficit % PSW_TURN_BYTES + PSW_TURN_BYTES) % PSW_TURN_BYTES
                                : deficit;
}

static inline void add_turns(struct psw_worker *worker, struct batch *batch)
{
    struct psw_output *output = batch->output;
    while (output->pairs && has_room(batch)) {
        const unsigned from = next_pair(output->pairs, output->turn);
        struct psw_pair_turns *pair = &output->turns[from];
        struct psw_flow *flow = pair->last->next_turn;
        const struct psw_flow *following = output->turns[next_pair(output->pairs, from + 1)].last;
        rte_prefetch0(following->next_turn->head);
        const bool pair_alone = output->pairs == PSW_BIT(from), flow_alone = flow == pair->last;
        if (pair->deficit <= 0)
            pair->deficit += PSW_TURN_BYTES / (output->split >> from & 1 ? (int)output->spread : 1);
        if (flow->deficit <= 0 && pair->deficit > 0)
            flow->deficit += PSW_TURN_BYTES;
        const int32_t most =
            RTE_MIN(pair_alone ? INT32_MAX : pair->deficit, flow_alone ? INT32_MAX : flow->deficit);
        const uint32_t before = batch->bytes;
        const bool goes_on = most <= 0 || add_from(worker, batch, flow, most);
        pair->deficit = charged(pair->deficit, batch->bytes - before, pair_alone);
        flow->deficit = charged(flow->deficit, batch->bytes - before, flow_alone);
        if (!goes_on)
            delist_first(output, pair);
        else if (flow->deficit <= 0)
            pair->last = flow;
        output->turn = (uint8_t)(from + (pair->deficit <= 0));
    }
}

/* These stay where they are, and are all offered unless the wire or the lcore lacks the time. */
static inline void offer_bypassed(struct psw_output *output, const struct psw_allowance *allowance,
                                  int64_t room, unsigned most)
{
    const unsigned head = output->bypass_head;
    uint32_t count = most, bytes = (uint32_t)output->bypass_bytes;
    int64_t ns = allowance->ns;
    if (bytes > room || most < output->bypass_tail - head ||
        allowance->packet * most + allowance->byte * bytes > ns)
        for (count = bytes = 0; count < most && bytes < room && ns > 0; count++) {
            const uint32_t wire = psw_entry_wire(output->bypass_receipts[head + count]);
            bytes += wire;
            ns -= allowance->packet + allowance->byte * wire;
        }
    output->bypass_head += count;
    output->bypass_bytes -= bytes;
    output->pinned -= RTE_MIN(output->pinned, count);
    output->offer.packets = &output->bypass[head];
    output->offer.receipts = &output->bypass_receipts[head];
    output->offer.count = count;
    output->offer.bytes = bytes;
}

static __rte_noinline void offer_batch(struct psw_worker *worker, struct psw_output *output,
                                       const struct psw_allowance *allowance)
{
    struct batch batch = {
        output, {allowance->ns, allowance->packet, allowance->byte, false}, .count = 0};
    if (output->length) {
        batch.room = psw_wire_room(worker, output, psw_granted_lookahead(worker, output));
        add_granted(worker, &batch);
    }
    if (output->pairs && !output->length && !output->bypass_bytes && !allowance->granted_only) {
        const uint32_t granted = batch.bytes;
        batch.room = psw_wire_room(worker, output,
                                   output->shared ? psw_output_compare(worker, output)
                                                  : psw_output_lookahead(worker, output));
        add_turns(worker, &batch);
        if (output->shared)
            psw_output_claim(worker, output, batch.bytes - granted);
    }
    output->offer.packets = output->batch;
    output->offer.receipts = output->batch_receipts;
    output->offer.count = batch.count;
    output->offer.bytes = batch.bytes;
}

/* Where workers share an idle wire, each pays for several offers, and so touches it seldom. */
static inline void charge_wire(const struct psw_worker *worker, struct psw_output *output,
                               bool bypassed)
{
    uint64_t ticks = psw_rate_ticks(&output->rate, output->offer.bytes) + 1;
    const uint64_t offers = output->shared && bypassed && !output->guarded
                                ? RTE_MIN(psw_ticks(LONGEST_LEASE_NS) / ticks, MOST_LEASED_OFFERS)
                                : 0;
    if (offers &&
        psw_later(psw_bucket_read(&output->wire->spent), worker->now_ticks) == worker->now_ticks) {
        output->lease = (int64_t)(offers * output->offer.bytes);
        ticks += offers * ticks;
    }
    output->offer.start =
        psw_bucket_spend(&output->wire->spent, ticks, worker->now_ticks, output->shared);
}

void psw_output_choose(struct psw_worker *worker, struct psw_output *output,
                       const struct psw_allowance *allowance)
{
    struct psw_offer *offer = &output->offer;
    const unsigned passing = output->length || allowance->granted_only
                                 ? output->pinned
                                 : output->bypass_tail - output->bypass_head;
    const bool leased = passing && output->lease >= output->bypass_bytes;
    if (passing)
        offer_bypassed(output, allowance,
                       leased ? output->lease
                              : psw_wire_room(worker, output, psw_output_lookahead(worker, output)),
                       passing);
    else
        offer_batch(worker, output, allowance);
    output->lease = leased ? output->lease - offer->bytes : 0;
    offer->made_at = worker->now;
    offer->start = worker->now_ticks;
    if (offer->count && !leased)
        charge_wire(worker, output, passing);
}

void psw_output_settle(struct psw_worker *worker, struct psw_output *output)
{
    if (!output->offer.count && !output->bypass_bytes) {
        output->bypass_head = output->bypass_tail = 0;
        if (!output->length)
            output->emptied_at = ++worker->offers;
        if (!output->length && !output->pairs)
            worker->waiting &= ~PSW_BIT(output->port);
    }
    psw_output_reopen(worker, output);
    if (output->offer.count)
        output->resume = 0;
    else if (output->length && !output->pinned)
        output->resume = psw_wire_opens(worker, output, psw_granted_lookahead(worker, output));
}
