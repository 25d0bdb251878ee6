/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * All that a reload or a new frame can change. The control thread builds a policy and publishes
 * it; each worker takes it up between slots; it is freed when every worker has a later one.
 */
#ifndef PSW_FABRIC_PARTS_POLICY_H
#define PSW_FABRIC_PARTS_POLICY_H

#include "fabric/parts/flow.h"
#include "fabric/parts/timetable.h"
#include "forward/forward.h"
#include "plan/core/core.h"
#include "plan/deadlines.h"

#define PSW_SLOT_SHIFT 56

/* What comes from the configuration alone. Successive adaptive policies share it. */
struct psw_rules {
    unsigned users;
    uint64_t generation; /* of the policy that brought it */
    struct psw_config *config;
    struct psw_bound *bounds;
    struct psw_deadlines *deadlines;
    struct psw_core_plan *core; /* NULL unless the lcores' time is planned */
    struct psw_forwarding *forwarding;
    bool fifo;
    uint64_t catch_up_ns;  /* how late a worker may be without costing a rate anything */
    unsigned swap_tokens;  /* what a change of frame can cost a reserved path */
    uint64_t slots_per_ns; /* in 2^-56 */
    uint64_t ports;        /* bits: those that are not vacant, or a bond's members */
    uint64_t guarded;      /* and those that some reservation leads to */
    uint64_t reserving;    /* and those that one leads from */
    uint64_t module_ports[PSW_MAX_MODULES];
    uint64_t mirrors[PSW_MAX_PORTS];         /* bits: the ports that get each one's traffic */
    int64_t reserved_buffers[PSW_MAX_PORTS]; /* of all reservations from a port */
    uint64_t born[PSW_MAX_PORTS]; /* the generation that added the port; 0 if it is vacant */
    int senders[PSW_MAX_PORTS];   /* the worker that sends on it, or PSW_NONE for each */
    uint64_t reserved[PSW_MAX_PORTS][PSW_MAX_CLASSES]; /* bits by output port: as `of_pair` */

    /* One for each reservation and port of it, in the order of those ports. */
    struct psw_contract *terms;
    struct psw_contract_list {
        uint64_t ports;
        struct psw_contract *terms;
    } * spans;                             /* by reservation */
    const struct psw_contract **of_stream; /* by a stream's number; NULL for one that is gone */
    size_t stream_count;
    uint32_t of_pair[PSW_MAX_PORTS][PSW_MAX_PORTS][PSW_MAX_CLASSES]; /* a reservation plus 1 */

    /* A ceiling keeps its shaper from one reload to the next. Indexed plus 1, with 0 for "any". */
    uint16_t shaper_at[PSW_MAX_PORTS + 1][PSW_MAX_PORTS + 1][PSW_MAX_CLASSES + 1]; /* plus 1 too */
    uint16_t *shaper_of;                                                           /* by ceiling */
};

struct psw_policy {
    uint64_t generation;
    struct psw_rules *rules;
    struct psw_plan *plan;
    /* The rest is filled only for a narrow fabric. */
    struct psw_timetable timetable;
    /* Per input module, a bit for each path with unreserved tokens enough for transit, or none. */
    uint64_t open_to_transit[PSW_MAX_MODULES], starved[PSW_MAX_MODULES];
    struct psw_policy *older;
};

static inline bool psw_is_stream(const struct psw_reservation *reservation)
{
    return reservation->match || reservation->group.kind;
}

/* `to` must be one of the reservation's ports. */
static inline struct psw_contract *psw_rules_terms(const struct psw_rules *rules,
                                                   size_t reservation, unsigned to)
{
    const struct psw_contract_list *span = &rules->spans[reservation];
    return &span->terms[__builtin_popcountll(span->ports & ((UINT64_C(1) << to) - 1))];
}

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
