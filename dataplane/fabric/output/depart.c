/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/depart.h"

#include "fabric/output/arbiter.h"
#include "fabric/output/record.h"

#include <rte_mbuf.h>

static void move_on(struct psw_worker *worker, struct psw_output *output, unsigned count,
                    uint32_t bytes)
{
    struct psw_offer *offer = &output->offer;
    if ((offer->count -= count)) {
        offer->packets += count;
        offer->receipts += count;
    }
    offer->bytes -= bytes;
    psw_output_settle(worker, output);
}

/* The wire cannot have begun before the device had the packets. */
static void start_now(const struct psw_worker *worker, struct psw_output *output)
{
    struct psw_offer *offer = &output->offer;
    if ((int64_t)(worker->now_ticks - offer->start) <= 0)
        return;
    offer->start = worker->now_ticks;
    if (!output->shared)
        psw_counter_set(&output->wire->spent,
                        offer->start + psw_rate_ticks(&output->rate, offer->bytes) + 1);
}

void psw_output_commit(struct psw_worker *worker, struct psw_output *output, unsigned count,
                       int64_t each_ns)
{
    const struct psw_entry *receipts = output->offer.receipts;
    uint32_t bytes = 0;
    start_now(worker, output);
    for (unsigned i = 0; i < count; i++) {
        const struct psw_entry receipt = receipts[i];
        struct psw_flow *flow = psw_entry_pointer(receipt);
        struct psw_voqs *voqs = flow->voqs;
        bytes += psw_entry_wire(receipt);
        psw_counter_add(&flow->packets_out, 1);
        psw_counter_add(&flow->bytes_out, psw_entry_wire(receipt));
        psw_voqs_hold(voqs, -(int64_t)psw_entry_buffers(receipt));
        voqs->credit -= each_ns;
        if (unlikely(receipt.word & (PSW_TIMED | PSW_CONFORMING)))
            psw_record_delay(worker, flow, receipt, psw_offer_departure(worker, output, bytes));
    }
    psw_counter_add(&output->packets, count);
    psw_counter_add(&output->bytes, bytes);
    output->offer.start += psw_rate_ticks(&output->rate, bytes);
    move_on(worker, output, count, bytes);
}

static void drop(struct psw_worker *worker, struct psw_output *output, struct psw_entry receipt,
                 struct rte_mbuf *packet, enum psw_drop reason)
{
    struct psw_flow *flow = psw_entry_pointer(receipt);
    psw_voqs_hold(flow->voqs, -(int64_t)psw_entry_buffers(receipt));
    psw_counter_add(&flow->dropped, 1);
    psw_counter_add(&output->dropped[reason], 1);
    if (receipt.word & PSW_CONFORMING)
        psw_record_loss(worker, flow, receipt, reason);
    rte_pktmbuf_free(packet);
}

void psw_output_discard(struct psw_worker *worker, struct psw_output *output, unsigned count,
                        enum psw_drop reason)
{
    uint32_t bytes = 0;
    for (unsigned i = 0; i < count; i++) {
        bytes += psw_entry_wire(output->offer.receipts[i]);
        drop(worker, output, output->offer.receipts[i], output->offer.packets[i], reason);
    }
    move_on(worker, output, count, bytes);
}

static void purge_bypass(struct psw_worker *worker, struct psw_output *output, uint64_t from,
                         enum psw_drop reason)
{
    unsigned kept = output->bypass_head;
    for (unsigned at = kept; at < output->bypass_tail; at++) {
        const struct psw_entry receipt = output->bypass_receipts[at];
        const struct psw_flow *flow = psw_entry_pointer(receipt);
        if (from & PSW_BIT(flow->voqs->port)) {
            output->bypass_bytes -= psw_entry_wire(receipt);
            drop(worker, output, receipt, output->bypass[at], reason);
        } else {
            output->bypass[kept] = output->bypass[at];
            output->bypass_receipts[kept++] = receipt;
        }
    }
    output->bypass_tail = kept;
    output->pinned = RTE_MIN(output->pinned, kept - output->bypass_head);
}

void psw_output_purge(struct psw_worker *worker, struct psw_output *output, uint64_t from,
                      enum psw_drop reason)
{
    struct psw_edf_queue all = output->granted;
    output->granted = (struct psw_edf_queue){0};
    for (struct psw_node *node; (node = psw_edf_first(&all));) {
        psw_edf_remove(&all, node);
        if (!(from & PSW_BIT(node->flow->voqs->port))) {
            psw_edf_add(&output->granted, node);
            continue;
        }
        node->flow->granted--;
        psw_counter_add(&node->flow->voqs->granted, UINT64_MAX);
        output->length--;
        drop(worker, output, psw_entry_with(node->entry, node->flow),
             psw_entry_pointer(node->entry), reason);
        psw_slab_give(&worker->nodes, &node->spare, &node->spare);
    }
    FOR_EACH_BIT (port, output->pairs & from) {
        for (struct psw_flow *flow = output->turns[port].last, *next; flow; flow = next) {
            next = flow->next_turn;
            flow->next_turn = NULL;
        }
        output->turns[port].last = NULL;
    }
    output->pairs &= ~from;
    psw_counter_set(&output->wire->claims[worker->index].pairs, output->pairs);
    purge_bypass(worker, output, from, reason);
    psw_output_discard(worker, output, from == UINT64_MAX ? output->offer.count : 0, reason);
}
