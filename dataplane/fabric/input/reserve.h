/* SPDX-License-Identifier: BSD-3-Clause */
/* Metering a reservation, and granting its packets priority as far as its rate and burst allow. */
#ifndef PSW_FABRIC_INPUT_RESERVE_H
#define PSW_FABRIC_INPUT_RESERVE_H

#include "fabric/input/run.h"

/*
 * Takes off the run the packets that are granted on arrival. Returns how many of those that remain
 * were entitled to that too, so that dropping them would break the promise.
 */
unsigned psw_reserve(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run);

/* Grants what it can of the packets that wait, and sets the flow's timer for the next. */
void psw_reserve_backlog(struct psw_lane *lane, struct psw_flow *flow);

#endif
