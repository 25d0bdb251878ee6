/* SPDX-License-Identifier: BSD-3-Clause */
/* The whole fabric: what the workers have in common, and what the other threads keep. */
#ifndef PSW_FABRIC_STATE_H
#define PSW_FABRIC_STATE_H

#include "fabric/parts/memory.h"
#include "fabric/workers.h"

/* What adaptive planning remembers, per pair. */
struct psw_demand_survey {
    uint64_t since;
    bool begun;
    uint64_t bytes[PSW_MAX_PORTS * PSW_MAX_PORTS];
    double rates[PSW_MAX_PORTS * PSW_MAX_PORTS], planned_for[PSW_MAX_PORTS * PSW_MAX_PORTS];
};

/* One side of a module, for a caller that makes the passes of fabric.h. */
struct psw_passes {
    uint64_t last, count, queued;
    uint64_t slowest_input_ns;
    uint64_t slack_ns;   /* shared: its worker's, now and then */
    uint64_t generation; /* shared: nothing is left for ports that this policy removed */
} __rte_cache_aligned;

/* The counters of some flows, added up. */
struct psw_flow_counts {
    uint64_t packets_in, bytes_in, packets_out, bytes_out, dropped, turned_away, deflected, hops;
    uint64_t over_reservation, lost, late, marked, outside, by_cause[PSW_CAUSE_COUNT];
};

/* Where a reservation's record begins. */
struct psw_baseline {
    struct psw_flow_counts counted;
    uint64_t added_ns;
};

/* A stream toward one port, as the control thread knows it. One that is gone is used again. */
struct psw_known_stream {
    struct psw_stream_state *stream;
    uint64_t identity, shape; /* hashes: of what it matches, and of where its flows live */
    uint64_t generation;      /* of the last rules that had it */
    unsigned queues;
    struct psw_flow_counts inherited; /* from earlier streams that had its flows */
    struct psw_baseline baseline;
};

struct psw_pair_streams {
    struct psw_known_stream *list;
    size_t count, room;
    size_t next; /* where the search for a stream begins, since most keep their order */
};

/* What a worker has been given. */
struct psw_supplies {
    int cpu;
    struct psw_supplied {
        struct psw_slab_block *last;
        uint64_t count;
    } chunks, nodes;
    struct psw_arena {
        char *next, *end;
    } flows, timings;
};

struct psw_fabric {
    struct psw_common common;
    uint64_t ns_per_cycle;                                    /* in 2^-40 */
    uint64_t generation;                                      /* shared: of the newest policy */
    struct psw_input *queues[PSW_MAX_PORTS][PSW_MAX_MODULES]; /* [port][receive queue] */
    uint8_t module_of[PSW_MAX_PORTS];
    struct psw_worker *input_workers[PSW_MAX_MODULES], *output_workers[PSW_MAX_MODULES];
    struct psw_passes input_passes[PSW_MAX_MODULES], output_passes[PSW_MAX_MODULES];

    /* Of the control thread. */
    bool by_lcore, virtual_clock;
    bool knows_queues; /* from the devices: `single_queues` has those with one transmit queue */
    uint64_t single_queues;
    struct psw_memory memory;
    struct psw_supplies supplies[PSW_MAX_WORKERS];
    struct psw_port_parts {
        struct psw_wire *wire;
        struct psw_meter (*meters)[PSW_MAX_PORTS];         /* [class, then one for all][to] */
        struct psw_baseline (*baselines)[PSW_MAX_CLASSES]; /* [to][class] */
        struct psw_input *inputs[PSW_MOST_INPUTS];         /* all that it has ever had */
        unsigned input_count;
        struct psw_pair_streams streams[PSW_MAX_PORTS];
        uint64_t vacated; /* the generation that last removed it */
        uint64_t lost[PSW_DROP_COUNT], unsent;
    } ports[PSW_MAX_PORTS];
    size_t stream_count;
    size_t timings;                          /* the bytes of all histograms */
    struct psw_ceiling_stats *shaper_starts; /* what each shaper had counted before its ceiling */
    uint64_t replans, reloads;
    uint64_t maintenance; /* when psw_fabric_advance next maintains it */
    struct psw_demand_survey survey;
};

/* The generation of the oldest policy that some worker may still read. */
static inline uint64_t psw_fabric_oldest_policy(const struct psw_fabric *fabric)
{
    uint64_t oldest = UINT64_MAX;
    for (unsigned index = 0; index < fabric->common.worker_count; index++) {
        uint64_t its =
            __atomic_load_n(&fabric->common.workers[index]->generation, __ATOMIC_ACQUIRE);
        oldest = RTE_MIN(oldest, its);
    }
    return oldest;
}

#endif
