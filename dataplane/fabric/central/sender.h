/* SPDX-License-Identifier: BSD-3-Clause */
/* The bytes that wait for a path, and what their crossing means for the packets behind them. */
#ifndef PSW_FABRIC_CENTRAL_SENDER_H
#define PSW_FABRIC_CENTRAL_SENDER_H

#include "fabric/parts/lane.h"

static inline bool psw_path_is_idle(const struct psw_path *path)
{
    return !path->grants && !path->turns.count;
}

static inline void psw_path_wake(struct psw_path *path)
{
    struct psw_module *module = path->module;
    module->backlogged |= PSW_BIT(path->index);
    module->due = 0;
    module->lane->busy_modules |= PSW_BIT(module->index);
}

/* Adds to the bytes that wait, and takes from them. */
void psw_sender_add(struct psw_path_sender *sender, uint64_t bytes);
void psw_sender_take(struct psw_path_sender *sender, uint64_t bytes);

/* For bytes that were taken from a flow or from copies, and have reached their output module. */
void psw_sender_arrive(struct psw_lane *lane, struct psw_path_sender *sender, uint64_t bytes);

/* The same for bytes that were deflected `hops` times. */
void psw_sender_return(struct psw_lane *lane, struct psw_path_sender *sender, uint64_t bytes,
                       unsigned hops);

/* Counts this many of a flow's bytes as crossed, wherever they are. */
void psw_flow_hasten(struct psw_flow *flow, uint64_t bytes);

/* Adds copies that cross once. The caller has added them to each flow's `copied`. */
void psw_copies_add(struct psw_copies_sender *copies, uint64_t ports, uint64_t bytes);

#endif
