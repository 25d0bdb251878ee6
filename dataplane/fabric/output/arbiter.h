/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The arbiter of a port. Granted packets go first, by when they are due; then those that passed
 * their VOQs by; then the VOQs, by deficit round robin among the pairs and within each pair.
 */
#ifndef PSW_FABRIC_OUTPUT_ARBITER_H
#define PSW_FABRIC_OUTPUT_ARBITER_H

#include "fabric/parts/worker.h"

/* What one offer may cost the lcore. It ends with the packet that reaches `ns`. */
struct psw_allowance {
    int64_t ns, packet, byte; /* all three in 1/1024 ns */
    bool granted_only;
};

#define PSW_ALLOWANCE_SHIFT 10
static const struct psw_allowance psw_unlimited = {1, 0, 0, false};

void psw_output_enlist(struct psw_worker *worker, struct psw_flow *flow);

/* Gives the flow a turn, if its head has crossed and nothing else holds it. */
static inline void psw_output_ask_turn(struct psw_worker *worker, struct psw_flow *flow)
{
    if (!flow->next_turn && flow->length && psw_flow_crossed(flow) > 0 && !flow->held_by &&
        !flow->parked)
        psw_output_enlist(worker, flow);
}

/* Takes a granted packet that has crossed. */
static inline void psw_output_grant(struct psw_worker *worker, struct psw_node *node)
{
    struct psw_output *output = worker->outputs[node->flow->port];
    psw_edf_add(&output->granted, node);
    output->length++;
    output->resume = 0;
    psw_voqs_owe(worker, node->flow->voqs, PSW_BIT(output->port));
}

/* Makes the output's offer, which must be empty, and charges the wire. It may stay empty. */
void psw_output_choose(struct psw_worker *worker, struct psw_output *output,
                       const struct psw_allowance *allowance);

/* After an offer has changed: brings up to date what is known about the port's waiting packets. */
void psw_output_settle(struct psw_worker *worker, struct psw_output *output);

#endif
