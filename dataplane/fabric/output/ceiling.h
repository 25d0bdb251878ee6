/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Ceilings. An unreserved packet leaves only on credit, which its flow buys from the shaper of each
 * ceiling that covers it, in turn. A shaper that has none to sell holds the flow, away from its
 * port, and serves the flows that it holds evenly. Credit may be spent late, so a second bucket
 * counts what really leaves, and keeps the burst. Granted packets are charged, but never held.
 */
#ifndef PSW_FABRIC_OUTPUT_CEILING_H
#define PSW_FABRIC_OUTPUT_CEILING_H

#include "fabric/parts/worker.h"

/* The bytes that may start now. If 0, the flow has been put on a shaper or on its own timer. */
int64_t psw_ceilings_room(struct psw_worker *worker, struct psw_flow *flow);

/* For packets that are leaving. */
void psw_ceilings_charge(struct psw_worker *worker, struct psw_flow *flow, unsigned packets,
                         uint64_t bytes, bool granted);

/* For a shaper whose timer is due: the next flow that has its credit, until there is none. */
struct psw_flow *psw_shaper_release(struct psw_worker *worker, struct psw_shaper *shaper);
void psw_shaper_let_go(struct psw_flow *flow);

void psw_shaper_configure(const struct psw_worker *worker, unsigned index,
                          const struct psw_ceiling *ceiling);

#endif
