/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Chooses among the queues that wait for one virtual path or one output port. Reserved traffic is
 * shaped to its burst and rate and goes first, oldest first. Whatever is left is shared by deficit
 * round robin, in which reserved queues take part too. docs/guarantees.md derives the delay.
 */
#ifndef PSW_FABRIC_ARBITER_H
#define PSW_FABRIC_ARBITER_H

#include "fabric/queue.h"

#include <pathswitch/fabric.h>
#include <sys/queue.h>

#define PSW_METER_SHIFT 48
#define PSW_TURN_BYTES 1538

/* A token bucket, kept as the time at which it is full again. Times are in 2^-48 ns. */
struct psw_meter {
    __int128 full_at;
    __int128 per_byte;
    int64_t burst;
    struct psw_queue *oldest; /* scratch of psw_arbiter_pick_reserved */
};

struct psw_queue {
    struct psw_list cells;
    int32_t deficit;
    bool listed;             /* in its arbiter; a queue with cells may be kept out for a while */
    uint64_t bytes;          /* of its cells */
    uint64_t listed_at;      /* time spent outside the arbiter earns no priority */
    struct psw_meter *meter; /* NULL without a reservation; the classes of a pair may share one */
    uint32_t *siblings;      /* the listed queues of its pair, which split one share */
    TAILQ_ENTRY(psw_queue) turn, reserved;
};

struct psw_arbiter {
    TAILQ_HEAD(, psw_queue) turns, reserved;
    uint64_t bytes, length; /* in the listed queues */
};

void psw_arbiter_init(struct psw_arbiter *arbiter);
void psw_arbiter_list(struct psw_arbiter *arbiter, struct psw_queue *queue, uint64_t now);
void psw_arbiter_unlist(struct psw_arbiter *arbiter, struct psw_queue *queue);

/* Changes a queue's meter, listed or not. */
void psw_arbiter_reserve(struct psw_arbiter *arbiter, struct psw_queue *queue,
                         struct psw_meter *meter, uint64_t now);

/* A meter keeps what it has been charged already, up to its new burst. */
void psw_meter_set(struct psw_meter *meter, uint64_t rate, uint32_t burst, uint64_t now);

/* The reserved queue whose head has conformed for longest, its meter charged; or NULL. */
struct psw_queue *psw_arbiter_pick_reserved(struct psw_arbiter *arbiter, uint64_t now);

/* The queue whose head goes next, charged for it. The arbiter must not be empty. */
static inline struct psw_queue *psw_arbiter_pick(struct psw_arbiter *arbiter, uint64_t now)
{
    struct psw_queue *queue;
    if (!TAILQ_EMPTY(&arbiter->reserved) && (queue = psw_arbiter_pick_reserved(arbiter, now)))
        return queue;
    while ((queue = TAILQ_FIRST(&arbiter->turns))->deficit <= 0) {
        queue->deficit += (int32_t)(PSW_TURN_BYTES / *queue->siblings);
        TAILQ_REMOVE(&arbiter->turns, queue, turn);
        TAILQ_INSERT_TAIL(&arbiter->turns, queue, turn);
    }
    queue->deficit -= (int32_t)psw_cell_wire(&queue->cells.head->cell);
    return queue;
}

/* Leaves listing the queue to the caller. */
static inline void psw_queue_push(struct psw_arbiter *arbiter, struct psw_queue *queue,
                                  struct psw_node *node)
{
    psw_list_push(&queue->cells, node);
    queue->bytes += psw_cell_wire(&node->cell);
    if (queue->listed) {
        arbiter->bytes += psw_cell_wire(&node->cell);
        arbiter->length++;
    }
}

/* Takes the head of a listed queue, and unlists the queue if that was its last. */
static inline struct psw_cell psw_queue_pop(struct psw_arbiter *arbiter, struct psw_queue *queue,
                                            struct psw_nodes *nodes)
{
    struct psw_cell cell = psw_node_release(nodes, psw_list_pop(&queue->cells));
    queue->bytes -= psw_cell_wire(&cell);
    arbiter->bytes -= psw_cell_wire(&cell);
    arbiter->length--;
    if (!queue->cells.length)
        psw_arbiter_unlist(arbiter, queue);
    return cell;
}

#endif
