/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Cells on a detour. One lands at the wrong module and waits there for the path to its own output,
 * like one more sender without a reservation. Then it goes home, to let its packets leave. Between
 * lanes it travels in the central rings; its packets stay where they are.
 */
#ifndef PSW_FABRIC_CENTRAL_TRANSIT_H
#define PSW_FABRIC_CENTRAL_TRANSIT_H

#include "fabric/parts/lane.h"

/* Sends a cell to its `via`. False if there is no room for it. */
bool psw_transit_send(struct psw_lane *lane, struct psw_detour cell);

/* Takes bytes from the first cell of a path's transit queue. */
void psw_transit_take(struct psw_path *path, uint32_t bytes);

/* Sends home up to `most` bytes of that cell, and returns how many. */
uint64_t psw_transit_deliver(struct psw_path *path, uint64_t most);

/* At the start and at the end of a pass. */
void psw_transit_read_rings(struct psw_lane *lane);
void psw_transit_ring_bells(struct psw_lane *lane);

#endif
