/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/fq_codel.h"

#include "forward/flows.h"

#include <math.h>

#define TARGET_NS 5000000
#define INTERVAL_NS UINT64_C(100000000)
#define WAYS 4

/* Subqueues of different VOQs share their input's table, but no subqueue. */
struct psw_subqueue *psw_fq_find(const struct psw_worker *worker, struct psw_flow *flow,
                                 const struct rte_mbuf *packet)
{
    const uint32_t hash = psw_flow_hash(packet, worker->common->seed);
    const uint32_t home =
        (hash + 61U * (flow->traffic_class * PSW_MAX_PORTS + flow->port)) % PSW_SUBQUEUES;
    struct psw_subqueue *table = flow->voqs->subqueues;
    for (unsigned way = 0; way < WAYS; way++)
        if (table[home ^ way].hash == hash && table[home ^ way].owner == flow)
            return &table[home ^ way];

    /* While a packet of a like hash is in the spare, a later one of its hash could overtake it. */
    struct psw_fair_queue *fair = &flow->timing->fair;
    const uint64_t bit = PSW_BIT(hash >> 26);
    if (!fair->spare.list.first)
        fair->spilled = 0;
    for (unsigned way = 0; way < WAYS && !(fair->spilled & bit); way++) {
        struct psw_subqueue *subqueue = &table[home ^ way];
        if (!subqueue->active) {
            *subqueue = (struct psw_subqueue){.owner = flow, .hash = hash};
            return subqueue;
        }
    }
    fair->spilled |= bit;
    return &fair->spare;
}

static void enlist(struct psw_subqueue_list *list, struct psw_subqueue *subqueue)
{
    subqueue->next = NULL;
    *(list->first ? &list->last->next : &list->first) = subqueue;
    list->last = subqueue;
}

bool psw_fq_add(struct psw_worker *worker, struct psw_flow *flow, struct psw_subqueue *subqueue,
                struct psw_entry entry)
{
    struct psw_node *node = psw_slab_take(&worker->nodes);
    if (!node)
        return false;
    node->entry = entry;
    psw_chain_append(&subqueue->list, node);
    subqueue->bytes += psw_entry_wire(entry);
    if (!subqueue->active) {
        subqueue->active = true;
        subqueue->deficit = PSW_TURN_BYTES;
        flow->timing->fair.active++;
        enlist(&flow->timing->fair.fresh, subqueue);
    }
    return true;
}

static struct psw_entry pop(struct psw_worker *worker, struct psw_subqueue *subqueue)
{
    struct psw_node *node = subqueue->list.first;
    subqueue->list.first = node->next;
    subqueue->bytes -= psw_entry_wire(node->entry);
    psw_slab_give(&worker->nodes, &node->spare, &node->spare);
    return node->entry;
}

static struct psw_subqueue *fattest_of(struct psw_subqueue *list, struct psw_subqueue *fattest)
{
    for (; list; list = list->next)
        if (!fattest || list->bytes > fattest->bytes)
            fattest = list;
    return fattest;
}

bool psw_fq_evict(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry)
{
    struct psw_fair_queue *fair = &flow->timing->fair;
    /* One search serves until its find is no fatter than the average. */
    if (!fair->fattest || fair->fattest->owner != flow || !psw_fq_is_fat(flow, fair->fattest))
        fair->fattest = fattest_of(fair->fresh.first, fattest_of(fair->old.first, NULL));
    if (!fair->fattest || !fair->fattest->list.first)
        return false;
    *entry = pop(worker, fair->fattest);
    return true;
}

static uint64_t control_law(uint64_t time, unsigned count)
{
    return time + (uint64_t)((double)INTERVAL_NS / sqrt(count));
}

/* RFC 8289, for a packet that has just been taken out. True if its sender must be told. */
static bool is_congested(struct psw_subqueue *queue, bool long_queue, uint64_t now)
{
    if (!long_queue || queue->bytes <= PSW_TURN_BYTES) {
        queue->first_above_time = 0;
        queue->dropping = false;
        return false;
    }
    if (!queue->first_above_time)
        queue->first_above_time = now + INTERVAL_NS;
    if (now < (queue->dropping ? queue->drop_next : queue->first_above_time))
        return false;
    if (queue->dropping) {
        queue->count += queue->count < UINT16_MAX;
        queue->drop_next = control_law(queue->drop_next, queue->count);
        return true;
    }
    /* After a short lull, go on at the rate that last brought the queue under control. */
    unsigned recent = (unsigned)(queue->count - queue->last_count);
    queue->count = recent > 1 && now < queue->drop_next + 16 * INTERVAL_NS ? (uint16_t)recent : 1;
    queue->last_count = queue->count;
    queue->drop_next = control_law(now, queue->count);
    queue->dropping = true;
    return true;
}

/* The subqueue whose turn it is, or NULL if all are empty. */
static struct psw_subqueue *next_subqueue(struct psw_fair_queue *fair)
{
    for (;;) {
        struct psw_subqueue_list *list = fair->fresh.first ? &fair->fresh : &fair->old;
        struct psw_subqueue *subqueue = list->first;
        if (!subqueue || (subqueue->deficit > 0 && subqueue->list.first))
            return subqueue;
        list->first = subqueue->next;
        /* An empty new one goes round once, so that it cannot starve the old by coming back. */
        if (subqueue->deficit <= 0 || (list == &fair->fresh && fair->old.first)) {
            subqueue->deficit += subqueue->deficit <= 0 ? PSW_TURN_BYTES : 0;
            enlist(&fair->old, subqueue);
        } else {
            subqueue->active = false;
            fair->active--;
        }
    }
}

/* On a fast port a VOQ overflows before its delay reaches the target, so half full is too long. */
static bool is_long(const struct psw_worker *worker, const struct psw_flow *flow,
                    const struct psw_subqueue *subqueue, struct psw_entry entry)
{
    const struct psw_output *output = worker->outputs[flow->port];
    const bool half_full =
        2 * flow->length > worker->queue ||
        flow->voqs->held + 2 * flow->length > flow->voqs->buffer ||
        (output->queue_bytes && 2 * flow->backlog * output->occupied > output->queue_bytes);
    return psw_entry_age(entry, worker->now) >= TARGET_NS ||
           (half_full && 2 * subqueue->bytes * flow->timing->fair.active >= flow->backlog);
}

bool psw_fq_next(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry)
{
    struct psw_subqueue *subqueue = next_subqueue(&flow->timing->fair);
    *entry = pop(worker, subqueue);
    if (unlikely(is_congested(subqueue, is_long(worker, flow, subqueue, *entry), worker->now))) {
        if (!psw_mark_congestion(psw_entry_pointer(*entry)))
            return true;
        psw_counter_add(&flow->marked, 1);
    }
    subqueue->deficit -= (int32_t)psw_entry_wire(*entry);
    return false;
}

bool psw_fq_take(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry)
{
    struct psw_subqueue *subqueue = next_subqueue(&flow->timing->fair);
    if (subqueue)
        *entry = pop(worker, subqueue);
    return subqueue;
}
