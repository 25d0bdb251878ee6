/* SPDX-License-Identifier: BSD-3-Clause */
/* The whole fabric: what the lanes have in common, and what the other threads keep. */
#ifndef PSW_FABRIC_STATE_H
#define PSW_FABRIC_STATE_H

#include "fabric/lanes.h"
#include "fabric/parts/memory.h"

/* What adaptive planning remembers, per pair. */
struct psw_demand_survey {
    uint64_t since;
    bool begun;
    uint64_t bytes[PSW_MAX_PORTS * PSW_MAX_PORTS];
    double rates[PSW_MAX_PORTS * PSW_MAX_PORTS], planned_for[PSW_MAX_PORTS * PSW_MAX_PORTS];
};

/* An output module, for a caller that empties the ready rings with the calls of fabric.h. */
struct psw_collector {
    uint64_t ports, removed; /* bits, set by the control thread; removed ports are in both */
    uint64_t now;
    uint64_t generation;         /* shared: nothing is left for ports that this policy removed */
    uint8_t lane[PSW_MAX_PORTS]; /* by port: whose ring is being emptied */
} __rte_cache_aligned;

/* How much a lane's stock has been given. */
struct psw_stocked {
    struct psw_stock_block *last;
    uint64_t count;
};

struct psw_fabric {
    struct psw_common common;
    uint64_t ns_per_cycle; /* in 2^-40 */
    uint64_t generation;   /* shared: of the newest policy */
    bool by_lcore;
    struct psw_input *queues[PSW_MAX_PORTS][PSW_MAX_MODULES]; /* [port][receive queue] */
    uint8_t module_of[PSW_MAX_PORTS];
    struct psw_collector collectors[PSW_MAX_MODULES];

    /* Of the control thread. */
    struct psw_memory memory;
    int cpus[PSW_MAX_LANES];
    struct psw_stocked nodes[PSW_MAX_LANES], grants[PSW_MAX_LANES];
    struct psw_port_time *times[PSW_MAX_PORTS];
    uint64_t entered[PSW_MAX_PORTS]; /* bits: the modules in which each port has an input */
    size_t timings;                  /* the bytes of all histograms */
    uint64_t vacated[PSW_MAX_PORTS]; /* the generation that last removed each port */
    uint8_t group_classes[PSW_MAX_PORTS][PSW_MAX_GROUPS];
    struct psw_ceiling_stats *gate_starts; /* what each gate had counted before its ceiling */
    uint64_t replans, reloads;
    uint64_t lost[PSW_MAX_PORTS][PSW_DROP_COUNT];
    uint64_t unsent[PSW_MAX_PORTS];
    uint64_t maintenance; /* when psw_fabric_advance next maintains it */
    struct psw_demand_survey survey;
};

/* The generation of the oldest policy that some lane may still read. */
static inline uint64_t psw_fabric_oldest_policy(const struct psw_fabric *fabric)
{
    uint64_t oldest = UINT64_MAX;
    for (unsigned index = 0; index < fabric->common.lane_count; index++) {
        uint64_t its = __atomic_load_n(&fabric->common.lanes[index]->generation, __ATOMIC_ACQUIRE);
        oldest = RTE_MIN(oldest, its);
    }
    return oldest;
}

#endif
