/* SPDX-License-Identifier: BSD-3-Clause */
/* Metering a reservation, and granting its packets priority as far as its rate and burst allow. */
#ifndef PSW_FABRIC_QUEUE_METER_H
#define PSW_FABRIC_QUEUE_METER_H

#include "fabric/output/arbiter.h"
#include "fabric/output/record.h"

/* After a holdup, once this many granted packets wait, the rest had better stay in their ring. */
#define PSW_CROWD 128
/* Spare time that such a packet earns its input, so that the backlog goes quickly. */
#define PSW_ARREARS_NS 500
#define PSW_STUCK_NS 2000000

/* Grants what it can of the packets that wait, and sets the flow's timer for the next. */
void psw_meter_backlog(struct psw_worker *worker, struct psw_flow *flow);

/* Queues a packet that is due at its port `delay` ns from now. False if there is no memory. */
bool psw_grant(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
               uint64_t delay);

/* Moves the flow's packets from the bypass to its VOQ, so that no granted one overtakes them. */
void psw_recall_passed(struct psw_worker *worker, struct psw_flow *flow);

static inline uint64_t psw_meter_ticks(const struct psw_contract *terms, struct psw_entry entry)
{
    const int growth = psw_entry_growth(entry);
    const uint32_t size =
        psw_entry_wire(entry) - (uint32_t)(terms->meters_tag ? RTE_MIN(growth, 0) : growth);
    return (uint64_t)(int64_t)(RTE_MAX(size, terms->least) * terms->ticks_per_byte);
}

/* How long from now until a bucket has `ticks`, in ticks. Time before `since` is lost to it. */
static inline int64_t psw_meter_lacks(const struct psw_worker *worker,
                                      const struct psw_contract *terms, const uint64_t *spent,
                                      uint64_t since, uint64_t ticks)
{
    return (int64_t)(psw_later(psw_bucket_read(spent), since) + RTE_MIN(ticks, terms->most) -
                     terms->burst - worker->now_ticks);
}

/* NULL if there is no memory. */
static __rte_always_inline struct psw_node *psw_grant_node(struct psw_worker *worker,
                                                           struct psw_flow *flow,
                                                           struct psw_entry entry, uint64_t delay)
{
    struct psw_node *node = psw_slab_take(&worker->nodes);
    if (unlikely(!node))
        return NULL;
    node->entry = entry;
    node->flow = flow;
    node->number = worker->grants++;
    /* New rules may give it less time, but it must not overtake its flow's earlier packets. */
    node->due = flow->last_due = RTE_MAX(worker->now + delay, flow->granted ? flow->last_due : 0);
    flow->granted++;
    psw_voqs_hold(flow->voqs, psw_entry_buffers(entry));
    psw_counter_add(&flow->voqs->granted, 1);
    return node;
}

/* Within its bound's buffers, a granted packet does not count against its input's. */
static inline bool psw_find_buffer(const struct psw_worker *worker, const struct psw_flow *flow,
                                   struct psw_entry *entry)
{
    const struct psw_offer *offer = &worker->outputs[flow->port]->offer;
    const struct psw_voqs *voqs = flow->voqs;
    /* The pools count on granted packets leaving in time. A device that is stuck gets no more. */
    if (unlikely(offer->count) && worker->now > offer->made_at + PSW_STUCK_NS)
        return false;
    if (likely(flow->granted * psw_entry_buffers(*entry) < flow->terms->buffers)) {
        psw_entry_set_buffers(entry, 0);
        return true;
    }
    return voqs->held + psw_counter_read((const uint64_t *)&voqs->elsewhere) <
           worker->rules->config->fabric.buffer;
}

/*
 * For a packet that comes to a flow with terms. True if it is granted at once. If not, it is marked
 * as conforming where it has the promise all the same. `only_metered` is the flow's.
 */
static __rte_always_inline bool psw_meter_packet(struct psw_worker *worker, struct psw_flow *flow,
                                                 struct psw_entry *entry, bool only_metered)
{
    const struct psw_contract *terms = flow->terms;
    struct psw_meter *meter = terms->meter;
    const uint64_t ticks = psw_meter_ticks(terms, *entry), age = psw_entry_age(*entry, worker->now);
    /* The packets of a whole wait come at once. A longer one counts only if the switch made it. */
    const uint64_t wait = terms->wait_ns + worker->slack_ns;
    uint64_t came = worker->now_ticks - psw_ticks(wait), since = came;
    if (unlikely(age > wait)) {
        const uint64_t allowed = wait + psw_recent_holdup(worker);
        came = worker->now_ticks - psw_ticks(age);
        since = worker->now_ticks - psw_ticks(RTE_MIN(age, allowed));
        entry->word |= PSW_STALE;
    }
    const bool conforms = psw_meter_lacks(worker, terms, &meter->offered, came, ticks) <= 0;
    if (likely(conforms))
        psw_bucket_spend(&meter->offered, ticks, came, terms->shares_meter);
    else
        psw_counter_add(&flow->over_reservation, 1);

    bool allowed =
        !flow->length && psw_meter_lacks(worker, terms, &meter->allowed, since, ticks) <= 0;
    if (unlikely(flow->passed) && (allowed || conforms)) {
        psw_recall_passed(worker, flow);
        allowed &= !flow->length;
    }
    /* Only its sender's own excess takes the promise from a packet that conforms. */
    const bool fifo = !only_metered && worker->rules->fifo;
    if (conforms &&
        (allowed || fifo || ((entry->word & PSW_STALE || flow->length) && !flow->tainted)))
        entry->word |= PSW_CONFORMING;
    struct psw_entry granted = *entry;
    if (!allowed || fifo || !psw_find_buffer(worker, flow, &granted))
        return false;
    if (only_metered) {
        struct psw_node *node = psw_grant_node(worker, flow, granted, terms->due_ns);
        if (unlikely(!node))
            return false;
        psw_output_grant(worker, node);
    } else if (!psw_grant(worker, flow, granted, terms->due_ns)) {
        return false;
    }
    psw_bucket_spend(&meter->allowed, ticks, since, terms->shares_meter);
    if (unlikely(granted.word & PSW_STALE)) {
        flow->voqs->credit += PSW_ARREARS_NS;
        if (flow->granted > RTE_MAX(terms->buffers, (uint32_t)PSW_CROWD))
            flow->voqs->crowded = flow;
    }
    return true;
}

#endif
