/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * FQ-CoDel (RFC 8290) inside one VOQ. Bytes cross the fabric without their packets, so the choice
 * of a packet, and CoDel's verdict on it, are made when the port has room for one.
 */
#ifndef PSW_FABRIC_OUTPUT_FQ_CODEL_H
#define PSW_FABRIC_OUTPUT_FQ_CODEL_H

#include "fabric/parts/lane.h"

struct psw_subqueue *psw_fq_find(struct psw_flow *flow, const struct rte_mbuf *packet);
void psw_fq_add(struct psw_flow *flow, struct psw_subqueue *subqueue, struct psw_node *node);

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
