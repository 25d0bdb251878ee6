/* SPDX-License-Identifier: BSD-3-Clause */
/* The whole fabric. Its shape is fixed when it is created; the modules hold all that moves. */
#ifndef PSW_FABRIC_STATE_H
#define PSW_FABRIC_STATE_H

#include "fabric/input.h"
#include "fabric/memory.h"
#include "fabric/output.h"

#include <rte_mbuf.h>
#include <rte_mbuf_dyn.h>

#define PSW_SLOT_SHIFT 56

/* What psw_fabric_advance remembers: when each module is due, and a bit for each that is. */
struct psw_agenda {
    uint64_t now, generation, maintenance;
    uint64_t inputs, outputs;
    uint64_t blocked; /* input modules with a flow that waits for its window */
    uint64_t input_due[PSW_MAX_MODULES], output_due[PSW_MAX_MODULES];
};

/* What adaptive planning remembers, per pair. */
struct psw_survey {
    uint64_t since;
    bool begun;
    uint64_t *bytes;
    double *rates, *planned_for;
};

struct psw_fabric {
    unsigned port_count, class_count, module_count, input_count;
    unsigned flow_stride; /* output flows are [port][input][class], a port's this far apart */
    uint32_t quantum, queue_limit, buffer_limit;
    uint32_t window; /* packets that a flow may have between its VOQ and its port's device */
    bool virtual_clock, fifo;
    bool in_runs;          /* see runs.h */
    int stamp_offset;      /* of the mbuf field that holds a timed packet's arrival */
    uint64_t slots_per_ns; /* in 2^-56 */
    uint64_t catch_up_ns, catch_up_slots;
    uint64_t ns_per_cycle;     /* in 2^-40 */
    struct psw_policy *policy; /* the newest; the older ones hang from it */
    struct psw_bridge *bridge;
    struct psw_output_flow *output_flows;
    struct psw_output_queue *output_queues;
    uint8_t first_input[PSW_MAX_PORTS + 1], module_of[PSW_MAX_PORTS];
    struct psw_input *inputs[PSW_MAX_INPUTS];
    struct psw_output_port *ports[PSW_MAX_PORTS];
    struct psw_input_module *input_modules[PSW_MAX_MODULES];
    struct psw_output_module *output_modules[PSW_MAX_MODULES];
    struct rte_mempool *header_pool; /* for floods that leave both tagged and untagged */

    /* Of the control thread. */
    struct psw_memory memory __rte_cache_aligned;
    unsigned reserved_capacity[PSW_MAX_PORTS];
    uint64_t replans, reloads;
    uint64_t lost[PSW_MAX_PORTS][PSW_DROP_COUNT];
    struct psw_survey survey;
    struct psw_agenda agenda;
};

static inline unsigned psw_flow_id(const struct psw_fabric *fabric, unsigned input, unsigned port,
                                   unsigned traffic_class)
{
    return port * fabric->flow_stride + input * fabric->class_count + traffic_class;
}

static inline uint64_t psw_all_modules(const struct psw_fabric *fabric)
{
    return UINT64_MAX >> (PSW_MAX_MODULES - fabric->module_count);
}

static inline uint64_t *psw_stamp(const struct psw_fabric *fabric, struct rte_mbuf *packet)
{
    return RTE_MBUF_DYNFIELD(packet, fabric->stamp_offset, uint64_t *);
}

static inline uint64_t psw_slot_at(const struct psw_fabric *fabric, uint64_t time)
{
    return (uint64_t)(((unsigned __int128)time * fabric->slots_per_ns) >> PSW_SLOT_SHIFT);
}

static inline uint64_t psw_slot_start(const struct psw_fabric *fabric, uint64_t slot)
{
    unsigned __int128 scaled = (unsigned __int128)slot << PSW_SLOT_SHIFT;
    return (uint64_t)((scaled + fabric->slots_per_ns - 1) / fabric->slots_per_ns);
}

static inline const struct psw_policy *psw_newest_policy(const struct psw_fabric *fabric)
{
    return __atomic_load_n(&fabric->policy, __ATOMIC_ACQUIRE);
}

/* ---- build.c ---- */

/* Allocates and wires the modules of a fabric that has its shape and its policy. */
int psw_fabric_build(struct psw_fabric *fabric);

/* ---- control.c ---- */

/* Makes what the policy needs outside itself, and hands it to the modules. Takes the policy. */
int psw_fabric_publish(struct psw_fabric *fabric, struct psw_policy *policy,
                       struct psw_error *error);

/* ---- adapt.c ---- */

/* Plans again if the traffic calls for it. Returns when to look next. */
uint64_t psw_fabric_adapt(struct psw_fabric *fabric, uint64_t now);

/* ---- stats.c ---- */

uint64_t psw_fabric_offered_bytes(const struct psw_fabric *fabric, unsigned from, unsigned to);

/* ---- flood.c ---- */

#define PSW_HEADER_POOL_HEAP (16U << 20)
int psw_flood_prepare(struct psw_fabric *fabric, struct psw_error *error);

#endif
