/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Ceilings. An unreserved packet leaves only on a permit, which its flow buys from each ceiling
 * that covers it in turn. A ceiling that has nothing to sell holds the flow, away from its port's
 * turns, and serves the flows that it holds evenly. Granted packets are charged, but never held.
 */
#ifndef PSW_FABRIC_OUTPUT_CEILING_H
#define PSW_FABRIC_OUTPUT_CEILING_H

#include "fabric/parts/lane.h"

/* The bytes that may leave without a permit, since no ceiling of the flow holds any back. */
int64_t psw_ceilings_room(const struct psw_lane *lane, const struct psw_flow *flow);

/* Raises the flow's permit, or returns the gate at which it has to wait. */
struct psw_ceiling_gate *psw_ceilings_buy(struct psw_lane *lane, struct psw_flow *flow);

/* The flow must be out of its port's turns. */
void psw_gate_hold(struct psw_lane *lane, struct psw_ceiling_gate *gate, struct psw_flow *flow);
void psw_gate_let_go(struct psw_flow *flow);

/* For a gate whose timer is due: the next flow that has its permit, until there is none. */
struct psw_flow *psw_gate_release(struct psw_lane *lane, struct psw_ceiling_gate *gate);

/* For packets that have left; `unasked` if they did so without a permit. */
void psw_ceilings_charge(struct psw_lane *lane, struct psw_flow *flow, unsigned packets,
                         uint64_t bytes, bool unasked);

void psw_gate_configure(const struct psw_lane *lane, unsigned index,
                        const struct psw_ceiling *ceiling);

#endif
