/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * All that a reload or a new frame can change. The control thread builds a policy and publishes
 * it; each module takes it up between passes; it is freed when every module has a later one.
 */
#ifndef PSW_FABRIC_POLICY_H
#define PSW_FABRIC_POLICY_H

#include "fabric/timetable.h"
#include "forward/forward.h"

/* What comes from the configuration alone. Successive adaptive policies share it. */
struct psw_rules {
    unsigned users;
    uint64_t generation; /* of the policy that brought it */
    struct psw_config *config;
    struct psw_bound *bounds;
    struct psw_forwarding *forwarding;
    unsigned swap_tokens;    /* what a change of frame can cost a reserved path */
    int32_t *reservation_of; /* [from][to][class]: an index, or PSW_NONE */
};

struct psw_policy {
    uint64_t generation;
    struct psw_rules *rules;
    struct psw_plan *plan;
    struct psw_timetable timetable;
    /* Per input module, a bit for each path with unreserved tokens enough for transit, or none. */
    uint64_t roomy[PSW_MAX_MODULES], starved[PSW_MAX_MODULES];
    struct psw_policy *older;
};

/* One flow's part in a reservation. All zero for a flow without one. */
struct psw_terms {
    uint64_t rate;
    uint32_t burst, buffers;
    unsigned first_class; /* the lowest that shares the reservation, which keeps the meter */
};

/* `plan` is copied; NULL has it planned. */
int psw_policy_create(const struct psw_config *config, const struct psw_plan *plan,
                      struct psw_policy **policy, struct psw_error *error);

/* The same rules with a frame planned for the measured rates. */
int psw_policy_replan(const struct psw_policy *current, const double *measured,
                      struct psw_policy **policy, struct psw_error *error);

/* Destroys the older ones too. */
void psw_policy_destroy(struct psw_policy *policy);

struct psw_terms psw_rules_terms(const struct psw_rules *rules, unsigned from, unsigned to,
                                 unsigned traffic_class);

/* The mbufs that the reservations from a port may hold, in each of its receive queues. */
uint64_t psw_reserved_buffers(const struct psw_config *config, const struct psw_bound *bounds,
                              unsigned port);

#endif
