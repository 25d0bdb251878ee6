/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The fabric for a caller that runs all the modules of an lcore on one thread, and that may send on
 * a transmit queue of its own. Such a caller empties the ready rings itself, with output/ready.h,
 * and makes none of the input and output calls of fabric.h.
 */
#ifndef PSW_FABRIC_LANES_H
#define PSW_FABRIC_LANES_H

#include "fabric/output/ready.h"

/* Lane i has the input modules that the placement puts on the i-th lcore that has any. */
int psw_fabric_create_by_lcore(const struct psw_config *config,
                               const struct psw_fabric_options *options, struct psw_fabric **fabric,
                               struct psw_error *error);

/* Control calls. */
const struct psw_common *psw_fabric_common(const struct psw_fabric *fabric);
struct psw_input *psw_fabric_input(const struct psw_fabric *fabric, unsigned port, unsigned queue);

/* Moves the lane's time on, and takes up a new policy. */
void psw_lane_tick(struct psw_lane *lane, uint64_t now);

/* A pass over paths and ports. Returns a bit for each port whose ready ring it has added to. */
uint64_t psw_lane_work(struct psw_lane *lane);

/* When the lane next has work if nothing arrives, or PSW_NEVER. */
uint64_t psw_lane_due(const struct psw_lane *lane);

/* Whether more packets had better wait in the receive ring, since they could only be dropped. */
bool psw_input_is_crowded(struct psw_input *input);

/* Drops the packets of every VOQ from or to one of `ports`. */
void psw_lane_purge(struct psw_lane *lane, uint64_t ports, enum psw_drop reason);

#endif
