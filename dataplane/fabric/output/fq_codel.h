/* SPDX-License-Identifier: BSD-3-Clause */
/* FQ-CoDel (RFC 8290) inside one VOQ. Its caller counts the VOQ's packets and bytes. */
#ifndef PSW_FABRIC_OUTPUT_FQ_CODEL_H
#define PSW_FABRIC_OUTPUT_FQ_CODEL_H

#include "fabric/parts/worker.h"

/* The subqueue of a packet. */
struct psw_subqueue *psw_fq_find(const struct psw_worker *worker, struct psw_flow *flow,
                                 const struct rte_mbuf *packet);

/* False if there is no memory for it. */
bool psw_fq_add(struct psw_worker *worker, struct psw_flow *flow, struct psw_subqueue *subqueue,
                struct psw_entry entry);

/* Whether the subqueue holds its share of a full VOQ, so that its next packet should be dropped. */
static inline bool psw_fq_is_fat(const struct psw_flow *flow, const struct psw_subqueue *subqueue)
{
    return subqueue->bytes * flow->timing->fair.active >= flow->backlog;
}

/* Takes out the oldest packet of the fattest subqueue. False if all are empty. */
bool psw_fq_evict(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry);

/* Takes out the next packet, of which there must be one. True if CoDel wants it dropped. */
bool psw_fq_next(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry);

/* The same, without CoDel's verdict. False if there is none. */
bool psw_fq_take(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry);

#endif
