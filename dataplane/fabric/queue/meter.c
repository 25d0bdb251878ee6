/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/queue/meter.h"

#include "fabric/links/path.h"
#include "fabric/links/sender.h"
#include "fabric/output/arbiter.h"
#include "fabric/output/fq_codel.h"
#include "fabric/output/record.h"
#include "fabric/parts/voq.h"

/* After a holdup, once this many granted packets wait, the rest had better stay in their ring. */
#define CROWD 128
#define MOST_AT_ONCE 64
#define RETRY_NS 50000
#define STUCK_NS 2000000

static inline uint64_t ticks_for(const struct psw_contract *terms, struct psw_entry entry)
{
    const int growth = psw_entry_growth(entry);
    const uint32_t size =
        psw_entry_wire(entry) - (uint32_t)(terms->meters_tag ? RTE_MIN(growth, 0) : growth);
    return (uint64_t)(int64_t)(RTE_MAX(size, terms->least) * terms->ticks_per_byte);
}

/* How long from now until a bucket has `ticks`, in ticks. Time before `since` is lost to it. */
static inline int64_t lacking(const struct psw_worker *worker, const struct psw_contract *terms,
                              const uint64_t *spent, uint64_t since, uint64_t ticks)
{
    return (int64_t)(psw_later(psw_bucket_read(spent), since) + RTE_MIN(ticks, terms->most) -
                     terms->burst - worker->now_ticks);
}

bool psw_grant(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
               uint64_t delay)
{
    struct psw_node *node = psw_slab_take(&worker->nodes);
    if (unlikely(!node))
        return false;
    node->entry = entry;
    node->flow = flow;
    node->number = worker->grants++;
    /* New rules may give it less time, but it must not overtake its flow's earlier packets. */
    node->due = flow->last_due = RTE_MAX(worker->now + delay, flow->granted ? flow->last_due : 0);
    flow->granted++;
    psw_voqs_hold(flow->voqs, psw_entry_buffers(entry));
    psw_counter_add(&flow->voqs->granted, 1);
    if (likely(!flow->sender.path)) {
        psw_output_grant(worker, node);
        return true;
    }
    node->due_out = node->due;
    node->due = flow->last_path_due =
        RTE_MAX(worker->now + flow->path_ns, flow->crossing ? flow->last_path_due : 0);
    node->toll = psw_entry_wire(entry) / flow->sharers;
    psw_path_grant(worker, node);
    return true;
}

/* Within its bound's buffers, a granted packet does not count against its input's. */
static inline bool find_buffer(const struct psw_worker *worker, const struct psw_flow *flow,
                               struct psw_entry *entry)
{
    const struct psw_offer *offer = &worker->outputs[flow->port]->offer;
    const struct psw_voqs *voqs = flow->voqs;
    /* The pools count on granted packets leaving in time. A device that is stuck gets no more. */
    if (unlikely(offer->count) && worker->now > offer->made_at + STUCK_NS)
        return false;
    if (likely(flow->granted * psw_entry_buffers(*entry) < flow->terms->buffers)) {
        psw_entry_set_buffers(entry, 0);
        return true;
    }
    return voqs->held + psw_counter_read((const uint64_t *)&voqs->elsewhere) <
           worker->rules->config->fabric.buffer;
}

bool psw_meter_packet(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry)
{
    const struct psw_contract *terms = flow->terms;
    struct psw_meter *meter = terms->meter;
    const uint64_t ticks = ticks_for(terms, *entry), age = psw_entry_age(*entry, worker->now);
    /* The packets of a whole wait come at once. A longer one counts only if the switch made it. */
    const uint64_t wait = terms->wait_ns + worker->slack_ns;
    uint64_t came = worker->now_ticks - psw_ticks(wait), since = came;
    if (unlikely(age > wait)) {
        const uint64_t allowed = wait + psw_recent_holdup(worker);
        came = worker->now_ticks - psw_ticks(age);
        since = worker->now_ticks - psw_ticks(RTE_MIN(age, allowed));
        entry->word |= PSW_STALE;
    }
    const bool conforms = lacking(worker, terms, &meter->offered, came, ticks) <= 0;
    if (likely(conforms))
        psw_bucket_spend(&meter->offered, ticks, came, terms->shares_meter);
    else
        psw_counter_add(&flow->over_reservation, 1);

    const bool allowed =
        !flow->length && lacking(worker, terms, &meter->allowed, since, ticks) <= 0;
    if (conforms && (allowed || worker->rules->fifo || (entry->word & PSW_STALE && !flow->tainted)))
        entry->word |= PSW_CONFORMING;
    struct psw_entry granted = *entry;
    if (!allowed || worker->rules->fifo || !find_buffer(worker, flow, &granted) ||
        !psw_grant(worker, flow, granted, terms->due_ns))
        return false;
    psw_bucket_spend(&meter->allowed, ticks, since, terms->shares_meter);
    if (unlikely(granted.word & PSW_STALE) &&
        flow->granted > RTE_MAX(terms->buffers, (uint32_t)CROWD))
        flow->voqs->crowded = flow;
    return true;
}

void psw_meter_backlog(struct psw_worker *worker, struct psw_flow *flow)
{
    const struct psw_contract *terms = flow->terms;
    const uint64_t wait = terms->wait_ns + worker->slack_ns;
    const uint64_t since = worker->now_ticks - psw_ticks(wait);
    uint64_t again = worker->now;
    for (unsigned count = 0; flow->length && count < MOST_AT_ONCE; count++) {
        /* Which packet fq_codel will choose is not known, so there must be room for any. */
        struct psw_entry entry = {
            UINT64_C(1) << PSW_BUFFERS_SHIFT,
            psw_full_frame(worker->rules->config->ports[flow->voqs->port].mtu)};
        entry = flow->head ? *flow->head : entry;
        const int64_t early =
            lacking(worker, terms, &terms->meter->allowed, since, ticks_for(terms, entry));
        if (early > 0) {
            again += ((uint64_t)early >> PSW_TICK_SHIFT) + 1 + wait / 2;
            break;
        }
        const unsigned buffers = psw_entry_buffers(entry);
        if (!find_buffer(worker, flow, &entry)) {
            again += RETRY_NS;
            break;
        }
        const bool covered = buffers != psw_entry_buffers(entry);
        if (flow->head)
            entry = psw_voq_take(worker, flow);
        else
            psw_fq_take(worker, flow, &entry);
        psw_voq_shorten(worker->outputs[flow->port], flow, 1, psw_entry_wire(entry));
        psw_voqs_hold(flow->voqs, -(int64_t)psw_entry_buffers(entry));
        psw_link_forget(flow, psw_entry_wire(entry));
        psw_bucket_spend(&terms->meter->allowed, ticks_for(terms, entry), since,
                         terms->shares_meter);
        if (covered)
            psw_entry_set_buffers(&entry, 0);
        if (!psw_grant(worker, flow, entry, terms->due_ns))
            psw_flow_drop(worker, flow, entry, PSW_DROP_BUFFER_FULL);
    }
    if (flow->length)
        psw_wheel_set_by(&worker->wheel, &flow->timer, again);
}
