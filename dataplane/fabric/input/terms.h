/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A flow's terms: its path, reservation, ceilings and queueing. It looks them up when its next
 * packet comes, so taking up new rules costs a lane the same however many flows it has.
 */
#ifndef PSW_FABRIC_INPUT_TERMS_H
#define PSW_FABRIC_INPUT_TERMS_H

#include "fabric/parts/lane.h"

void psw_flow_look_up(struct psw_lane *lane, struct psw_flow *flow);

#endif
