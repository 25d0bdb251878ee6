/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Which packets belong in a port's priority ring, in a form that suits BPF and rte_flow alike. A
 * rule gives one range for each of some header fields, and the first rule that holds decides.
 * Neither knows where a packet will go, so a class is steered whatever its output. Needs no EAL.
 */
#ifndef PSW_PORT_STEER_RULES_H
#define PSW_PORT_STEER_RULES_H

#include "port/steer/ranges.h"

struct psw_steering {
    bool coarse; /* similar rules were joined, and take more than the reserved packets */
    unsigned count;
    struct psw_steering_rule rules[];
};

/* The most ranges in all rules together, which keeps a BPF program's jumps within their reach. */
#define PSW_STEERING_RANGES 2560

/*
 * Has no rule unless the port has reservations, and each has a class, group or match. It is coarse
 * if asked to be, or if the exact rules would be too many. The caller frees it; NULL without
 * memory.
 */
struct psw_steering *psw_steering_create(const struct psw_config *config, unsigned from,
                                         bool coarse);

/* NULL stands for one without rules. */
static inline bool psw_steers(const struct psw_steering *steering)
{
    return steering && steering->count;
}

bool psw_same_steering(const struct psw_steering *one, const struct psw_steering *other);

#endif
