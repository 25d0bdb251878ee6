/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * FQ-CoDel (RFC 8290) inside one VOQ. Bytes cross the fabric without their packets, so the choice
 * of a packet, and CoDel's verdict on it, are made when the port has room for one.
 */
#ifndef PSW_FABRIC_OUTPUT_FQ_CODEL_H
#define PSW_FABRIC_OUTPUT_FQ_CODEL_H

#include "fabric/parts/lane.h"

/* Subqueues of different VOQs share the input's table, but no subqueue. */
static inline uint32_t psw_fq_home(const struct psw_flow *flow, uint32_t hash)
{
    return (hash + 61U * (flow->row * PSW_MAX_PORTS + flow->port)) % PSW_SUBQUEUES;
}

/* For a hash that is not in its home. */
struct psw_subqueue *psw_fq_search(struct psw_flow *flow, uint32_t hash);

static inline struct psw_subqueue *psw_fq_find(struct psw_flow *flow, uint32_t hash)
{
    struct psw_subqueue *home = &flow->input->subqueues[psw_fq_home(flow, hash)];
    return likely(home->hash == hash && home->owner == flow) ? home : psw_fq_search(flow, hash);
}

static inline void psw_subqueues_append(struct psw_subqueue_list *list,
                                        struct psw_subqueue *subqueue)
{
    subqueue->next = NULL;
    *(list->first ? &list->last->next : &list->first) = subqueue;
    list->last = subqueue;
}

static inline void psw_fq_add(struct psw_flow *flow, struct psw_subqueue *subqueue,
                              struct psw_node *node)
{
    struct psw_fair_queue *fair = flow->fair;
    psw_chain_append(&subqueue->list, node, node);
    subqueue->bytes += node->wire;
    if (!subqueue->active) {
        subqueue->active = true;
        subqueue->deficit = PSW_TURN_BYTES;
        fair->active++;
        psw_subqueues_append(&fair->fresh, subqueue);
    }
}

/* Whether the subqueue holds its share of a full VOQ, so that its next packet should be dropped. */
static inline bool psw_fq_is_fat(const struct psw_flow *flow, const struct psw_subqueue *subqueue)
{
    return subqueue->bytes * flow->fair->active >= flow->in - flow->out;
}

/* Takes out the oldest packet of the fattest subqueue, or NULL if all are empty. */
struct psw_node *psw_fq_evict(struct psw_flow *flow);

/* Takes out the next packet, or NULL. `*drop` is CoDel's verdict, unless it could mark instead. */
struct psw_node *psw_fq_next(const struct psw_lane *lane, struct psw_flow *flow, bool *drop);

/* Moves every packet to the flow's own list. */
void psw_fq_merge(struct psw_flow *flow);

#endif
