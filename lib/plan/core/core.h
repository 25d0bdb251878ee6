/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Planning the lcores' time. A token is one slot of an lcore; each lcore repeats its own schedule
 * of slots, and the wire bounds follow from those schedules. docs/guarantees.md derives them.
 */
#ifndef PSW_PLAN_CORE_CORE_H
#define PSW_PLAN_CORE_CORE_H

#include "plan/core/costs.h"
#include "plan/warnings.h"

#include <jansson.h>

enum psw_slot_kind {
    PSW_SLOT_SPARE, /* for whichever inputs have work, evenly */
    PSW_SLOT_POLL,  /* a receive queue that brings reserved packets */
    PSW_SLOT_DRAIN, /* the central ring that brings them from another lcore's receive queue */
    PSW_SLOT_SEND,  /* the reserved packets that wait for a port */
};

struct psw_slot {
    uint8_t kind, port, queue;
    uint32_t budget_ns; /* no step of work begins after this much of the slot */
    uint32_t length_ns; /* and with the last step it takes at most this */
};

struct psw_lcore_plan {
    struct psw_slot *slots;
    unsigned slot_count;
    double frame_ns;      /* of all slots at their full length */
    double reserved_load; /* the share of its time that reservations need, at their smallest */
    double needed_pps, capacity_pps; /* their packets, and how many such it could send */
};

/* One reservation toward one of its ports. */
struct psw_core_times {
    uint64_t wait_ns; /* from its arrival until it is queued for the port */
    uint64_t path_ns; /* then on a central link, if the fabric is narrow */
    uint64_t port_ns; /* then until its last bit is out */
    uint64_t wire_ns; /* their sum, or 0 if the lcores lack the time */
};

struct psw_core_plan {
    unsigned lcore_count;
    struct psw_lcore_plan lcores[PSW_MAX_LCORES];
    struct psw_port_costs costs[PSW_MAX_PORTS];
    int senders[PSW_MAX_PORTS]; /* as psw_output_lcore */
    /* How far ahead of the wire a reserved port is sent to, so that it lasts to the next slot. */
    uint64_t lookahead_ns[PSW_MAX_PORTS];
    uint64_t own_ring;  /* bits by port: psw_can_steer */
    uint64_t line_rate; /* and those that are polled fast enough for all that their link brings */
    uint64_t *ports;    /* by reservation: psw_reservation_ports */
    size_t *first;      /* and where its times begin, in the order of those ports */
    struct psw_core_times *times;
};

/* Deadlines that the lcores cannot meet are no error; psw_core_warnings tells of them. */
int psw_plan_core(const struct psw_config *config, const struct psw_plan *plan,
                  struct psw_core_plan **core, struct psw_error *error);

/* The same, where it is known which devices have a single transmit queue. */
int psw_plan_core_for(const struct psw_config *config, const struct psw_plan *plan,
                      uint64_t single_queue, struct psw_core_plan **result,
                      struct psw_error *error);
void psw_core_destroy(struct psw_core_plan *core);

static inline const struct psw_core_times *psw_core_times(const struct psw_core_plan *core,
                                                          size_t reservation, unsigned to)
{
    const uint64_t before = core->ports[reservation] & ((UINT64_C(1) << to) - 1);
    return &core->times[core->first[reservation] + (unsigned)__builtin_popcountll(before)];
}

/* From a packet's arrival at the device to its last bit out. 0 if the lcores lack the time. */
static inline uint64_t psw_core_wire_bound(const struct psw_core_plan *core, size_t reservation,
                                           unsigned to)
{
    return psw_core_times(core, reservation, to)->wire_ns;
}

/* Tells of lcores that are overbooked, and of deadlines that they miss, each with its cure. */
void psw_core_warnings(const struct psw_config *config, const struct psw_core_plan *core,
                       psw_warning_sink *sink, void *context);

/* {"lcores": […], "ports": […]}, or NULL when out of memory. */
json_t *psw_core_json(const struct psw_config *config, const struct psw_core_plan *core);

#endif
