/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Unknown unicast waits apart from a pair's reservation, which it may have no claim to. Once its
 * destination is learned, later packets go to the reservation, and would overtake it.
 */
#ifndef PSW_FABRIC_QUEUE_LEARNED_H
#define PSW_FABRIC_QUEUE_LEARNED_H

#include "fabric/parts/worker.h"

/* For a packet that joins the VOQ of unknown unicast. */
void psw_note_stranger(struct psw_flow *unknown, const struct rte_mbuf *packet);

/* Moves to a reserved flow's VOQ the flooded packets that have this one's destination. */
void psw_adopt_strangers(struct psw_worker *worker, struct psw_flow *flow,
                         const struct rte_mbuf *packet);

#endif
