/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The arbiter of a port. Grants go first, in the order in which they are due. What is left is
 * shared evenly among the pairs whose bytes have crossed. docs/guarantees.md derives the delay.
 */
#ifndef PSW_FABRIC_OUTPUT_OUTLET_H
#define PSW_FABRIC_OUTPUT_OUTLET_H

#include "fabric/parts/lane.h"

static inline void psw_outlet_wake(struct psw_lane *lane, struct psw_outlet *outlet)
{
    if (!(lane->backlogged & outlet->bit))
        outlet->resume = 0;
    lane->backlogged |= outlet->bit;
}

/* Gives the flow a turn, if its head has crossed and nothing else holds it. */
static inline void psw_outlet_offer(struct psw_lane *lane, struct psw_flow *flow)
{
    if (flow->turn.listed || !flow->length || psw_flow_crossed(flow) <= 0)
        return;
    struct psw_outlet *outlet = flow->outlet;
    psw_turns_join(&outlet->turns, &flow->turn);
    outlet->siblings[flow->input->port]++;
    outlet->pairs |= PSW_BIT(flow->input->port);
    psw_outlet_wake(lane, outlet);
}

/* Takes the flow out of its port's turns, or its ceiling's. */
void psw_outlet_withdraw(struct psw_flow *flow);

/* Takes a grant whose bytes have crossed. */
static inline void psw_outlet_grant(struct psw_lane *lane, struct psw_grant *grant)
{
    struct psw_outlet *outlet = grant->flow->outlet;
    psw_grants_add(&outlet->grants, grant);
    lane->backlogged |= outlet->bit;
    outlet->resume = 0;
}

/* Makes queued packets ready, as far as the port's rate allows. */
void psw_outlet_serve(struct psw_lane *lane, struct psw_outlet *outlet);

/*
 * Drops a packet that has been unlinked from its VOQ and is not granted. Its bytes are taken from
 * those that have crossed; the VOQ's others take its place.
 */
void psw_outlet_drop(struct psw_lane *lane, struct psw_flow *flow, struct psw_node *node,
                     enum psw_drop reason);

#endif
