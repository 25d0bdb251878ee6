/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/output/fq_codel.h"

#include "forward/flows.h"

#include <math.h>

#define TARGET_NS 5000000
#define INTERVAL_NS UINT64_C(100000000)
#define WAYS 4

struct psw_subqueue *psw_fq_search(struct psw_flow *flow, uint32_t hash)
{
    const uint32_t home = psw_fq_home(flow, hash);
    struct psw_subqueue *table = flow->input->subqueues;
    for (unsigned way = 1; way < WAYS; way++)
        if (table[home ^ way].hash == hash && table[home ^ way].owner == flow)
            return &table[home ^ way];
    /* While a packet of a like hash is in the spare, a later one of its hash could overtake it. */
    struct psw_fair_queue *fair = flow->fair;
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

static struct psw_node *pop(struct psw_subqueue *subqueue)
{
    struct psw_node *node = subqueue->list.first;
    subqueue->list.first = node->next;
    subqueue->bytes -= node->wire;
    return node;
}

static struct psw_subqueue *fattest_of(struct psw_subqueue *list, struct psw_subqueue *fattest)
{
    for (; list; list = list->next)
        if (!fattest || list->bytes > fattest->bytes)
            fattest = list;
    return fattest;
}

struct psw_node *psw_fq_evict(struct psw_flow *flow)
{
    struct psw_fair_queue *fair = flow->fair;
    /* One search serves until its find is no fatter than the average. */
    if (!fair->fattest || fair->fattest->owner != flow || !psw_fq_is_fat(flow, fair->fattest))
        fair->fattest = fattest_of(fair->fresh.first, fattest_of(fair->old.first, NULL));
    return fair->fattest && fair->fattest->list.first ? pop(fair->fattest) : NULL;
}

static uint64_t control_law(uint64_t time, unsigned count)
{
    return time + (uint64_t)((double)INTERVAL_NS / sqrt(count));
}

/* RFC 8289, for a packet that has just been taken out. True if its sender must be told. */
static bool is_congested(struct psw_subqueue *queue, const struct psw_node *node, uint64_t now)
{
    if (now - node->arrival < TARGET_NS || queue->bytes <= PSW_TURN_BYTES) {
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

struct psw_node *psw_fq_next(const struct psw_lane *lane, struct psw_flow *flow, bool *drop)
{
    struct psw_fair_queue *fair = flow->fair;
    for (;;) {
        struct psw_subqueue_list *list = fair->fresh.first ? &fair->fresh : &fair->old;
        struct psw_subqueue *subqueue = list->first;
        if (!subqueue)
            return NULL;
        if (subqueue->deficit > 0 && subqueue->list.first) {
            struct psw_node *node = pop(subqueue);
            *drop = is_congested(subqueue, node, lane->now);
            if (unlikely(*drop) && psw_mark_congestion(node->packet)) {
                psw_counter_add(&flow->marked, 1);
                *drop = false;
            }
            subqueue->deficit -= *drop ? 0 : (int32_t)node->wire;
            return node;
        }
        list->first = subqueue->next;
        /* An empty new one goes round once, so that it cannot starve the old by coming back. */
        if (subqueue->deficit <= 0 || (list == &fair->fresh && fair->old.first)) {
            subqueue->deficit += subqueue->deficit <= 0 ? PSW_TURN_BYTES : 0;
            psw_subqueues_append(&fair->old, subqueue);
        } else {
            subqueue->active = false;
            fair->active--;
        }
    }
}

static void merge(struct psw_flow *flow, struct psw_subqueue_list *list)
{
    for (struct psw_subqueue *subqueue = list->first; subqueue; subqueue = subqueue->next) {
        if (subqueue->list.first)
            psw_chain_append(&flow->list, subqueue->list.first, subqueue->list.last);
        subqueue->list.first = NULL;
        subqueue->bytes = 0;
        subqueue->active = false;
    }
    list->first = NULL;
}

void psw_fq_merge(struct psw_flow *flow)
{
    merge(flow, &flow->fair->old);
    merge(flow, &flow->fair->fresh);
    flow->fair->active = 0;
}
