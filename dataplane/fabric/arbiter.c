/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/arbiter.h"

#include <rte_common.h>

void psw_arbiter_init(struct psw_arbiter *arbiter)
{
    TAILQ_INIT(&arbiter->turns);
    TAILQ_INIT(&arbiter->reserved);
}

void psw_arbiter_list(struct psw_arbiter *arbiter, struct psw_queue *queue, uint64_t now)
{
    queue->listed = true;
    queue->listed_at = now;
    ++*queue->siblings;
    arbiter->bytes += queue->bytes;
    arbiter->length += queue->cells.length;
    TAILQ_INSERT_TAIL(&arbiter->turns, queue, turn);
    if (queue->meter)
        TAILQ_INSERT_TAIL(&arbiter->reserved, queue, reserved);
}

void psw_arbiter_unlist(struct psw_arbiter *arbiter, struct psw_queue *queue)
{
    queue->listed = false;
    --*queue->siblings;
    arbiter->bytes -= queue->bytes;
    arbiter->length -= queue->cells.length;
    TAILQ_REMOVE(&arbiter->turns, queue, turn);
    if (queue->meter)
        TAILQ_REMOVE(&arbiter->reserved, queue, reserved);
}

void psw_arbiter_reserve(struct psw_arbiter *arbiter, struct psw_queue *queue,
                         struct psw_meter *meter, uint64_t now)
{
    if (queue->meter == meter)
        return;
    bool listed = queue->listed;
    if (listed)
        psw_arbiter_unlist(arbiter, queue);
    queue->meter = meter;
    if (listed)
        psw_arbiter_list(arbiter, queue, now);
}

void psw_meter_set(struct psw_meter *meter, uint64_t rate, uint32_t burst, uint64_t now)
{
    meter->per_byte = ((__int128)8000000000 << PSW_METER_SHIFT) / rate;
    meter->burst = burst;
    __int128 empty = ((__int128)now << PSW_METER_SHIFT) + meter->per_byte * burst;
    meter->full_at = RTE_MIN(meter->full_at, empty);
}

/* The earliest time at which a shaper would have let the queue's head go. */
static __int128 conforms_at(const struct psw_queue *queue)
{
    const struct psw_node *head = queue->cells.head;
    const struct psw_meter *meter = queue->meter;
    __int128 came = (__int128)RTE_MAX(head->arrival, queue->listed_at) << PSW_METER_SHIFT;
    __int128 filled =
        meter->full_at + meter->per_byte * ((int64_t)psw_cell_wire(&head->cell) - meter->burst);
    return RTE_MAX(came, filled);
}

struct psw_queue *psw_arbiter_pick_reserved(struct psw_arbiter *arbiter, uint64_t now)
{
    /* Queues that share a meter pass it in the order in which their packets came. */
    struct psw_queue *queue, *best = NULL;
    TAILQ_FOREACH (queue, &arbiter->reserved, reserved)
        queue->meter->oldest = queue;
    TAILQ_FOREACH (queue, &arbiter->reserved, reserved)
        if (queue->cells.head->arrival < queue->meter->oldest->cells.head->arrival)
            queue->meter->oldest = queue;

    __int128 earliest = (__int128)(now + 1) << PSW_METER_SHIFT;
    TAILQ_FOREACH (queue, &arbiter->reserved, reserved) {
        __int128 time = queue == queue->meter->oldest ? conforms_at(queue) : earliest;
        if (time < earliest) {
            best = queue;
            earliest = time;
        }
    }
    if (best) {
        struct psw_meter *meter = best->meter;
        meter->full_at = RTE_MAX(meter->full_at, earliest) +
                         meter->per_byte * psw_cell_wire(&best->cells.head->cell);
    }
    return best;
}
