/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * All that a reload or a new frame can change. The control thread builds a policy and publishes
 * it; each lane takes it up between passes; it is freed when every lane has a later one.
 */
#ifndef PSW_FABRIC_PARTS_POLICY_H
#define PSW_FABRIC_PARTS_POLICY_H

#include "fabric/parts/timetable.h"
#include "forward/forward.h"
#include "plan/deadlines.h"

#define PSW_SLOT_SHIFT 56

/* What comes from the configuration alone. Successive adaptive policies share it. */
struct psw_rules {
    unsigned users;
    uint64_t generation; /* of the policy that brought it */
    struct psw_config *config;
    struct psw_bound *bounds;
    struct psw_deadlines *deadlines;
    struct psw_forwarding *forwarding;
    unsigned swap_tokens;  /* what a change of frame can cost a reserved path */
    uint64_t slots_per_ns; /* in 2^-56 */
    uint64_t ports;        /* bits: those that are not vacant */
    uint64_t guarded;      /* and those that some reservation leads to */
    uint64_t reserving;    /* and those that one leads from */
    uint64_t module_ports[PSW_MAX_MODULES];
    uint64_t born[PSW_MAX_PORTS]; /* the generation that added the port; 0 if it is vacant */

    /* A reservation's index plus 1, or 0 for none. */
    uint32_t of_pair[PSW_MAX_PORTS][PSW_MAX_PORTS][PSW_MAX_CLASSES];
    uint32_t of_group[PSW_MAX_PORTS][PSW_MAX_GROUPS];
    uint64_t reserved[PSW_MAX_PORTS][PSW_MAX_CLASSES]; /* bits by output port: as `of_pair` */
    uint8_t *row_of;                                   /* by reservation: see flow.h */

    /* A ceiling keeps its gate from one reload to the next. Indexed plus 1, with 0 for "any". */
    uint16_t gate_at[PSW_MAX_PORTS + 1][PSW_MAX_PORTS + 1][PSW_MAX_CLASSES + 1]; /* plus 1 too */
    uint16_t *gate_of;                                                           /* by ceiling */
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

static inline uint64_t psw_slot_at(const struct psw_rules *rules, uint64_t time)
{
    return (uint64_t)(((unsigned __int128)time * rules->slots_per_ns) >> PSW_SLOT_SHIFT);
}

static inline uint64_t psw_slot_start(const struct psw_rules *rules, uint64_t slot)
{
    unsigned __int128 scaled = (unsigned __int128)slot << PSW_SLOT_SHIFT;
    return (uint64_t)((scaled + rules->slots_per_ns - 1) / rules->slots_per_ns);
}

#endif
