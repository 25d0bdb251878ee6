/* SPDX-License-Identifier: BSD-3-Clause */
/* The frame at work: an input module's place in it, and the credit that its paths earn. */
#ifndef PSW_FABRIC_CENTRAL_TOKENS_H
#define PSW_FABRIC_CENTRAL_TOKENS_H

#include "fabric/parts/lane.h"

/* Brings the module, and then the path's credit, up to the lane's time. */
void psw_module_tick(struct psw_module *module);
void psw_path_top_up(struct psw_path *path);

/* The path's credit. Live, it is brought up to date only if it is less than `wanted`. */
static inline int64_t psw_path_credit(const struct psw_lane *lane, struct psw_path *path,
                                      uint64_t wanted)
{
    if (path->credit < (int64_t)wanted || lane->virtual_clock)
        psw_path_top_up(path);
    return path->credit;
}

/* The slot whose token gives the path credit again. The module must be up to date. */
uint64_t psw_path_next_token(const struct psw_path *path);

/* Around a change of the lane's policy. */
void psw_module_leave_frame(struct psw_module *module);
void psw_module_enter_frame(struct psw_module *module);

#endif
