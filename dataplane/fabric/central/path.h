/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The arbiter of a path. Grants cross first, in the order in which they are due. What is left of
 * the path's tokens is shared evenly among the pairs that wait.
 */
#ifndef PSW_FABRIC_CENTRAL_PATH_H
#define PSW_FABRIC_CENTRAL_PATH_H

#include "fabric/central/sender.h"
#include "fabric/central/tokens.h"

/* Sends bytes that have joined a VOQ, at once as far as the path is idle. */
static inline void psw_path_request(const struct psw_lane *lane, struct psw_flow *flow,
                                    uint64_t bytes)
{
    struct psw_path *path = flow->path;
    if (psw_path_is_idle(path)) {
        int64_t credit = psw_path_credit(lane, path, bytes);
        uint64_t at_once = credit > 0 ? RTE_MIN(bytes, (uint64_t)credit) : 0;
        path->credit -= (int64_t)at_once;
        bytes -= at_once;
    }
    if (bytes)
        psw_sender_add(&flow->sender, bytes);
}

/* Takes a grant, whose `due` is when its packets were allowed. */
void psw_path_grant(struct psw_lane *lane, struct psw_grant *grant);

/* Spends the tokens of the module's paths on those that wait for them. */
void psw_module_spend(struct psw_module *module);

#endif
