/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A worker is one thread's part of the fabric: the receive queues of its input modules, and the
 * ports that it sends on, with the VOQs of every input toward them. Workers share only what is
 * marked so here, and no lock.
 */
#ifndef PSW_FABRIC_PARTS_WORKER_H
#define PSW_FABRIC_PARTS_WORKER_H

#include "base/counter.h"
#include "fabric/parts/bits.h"
#include "fabric/parts/policy.h"

#include <pathswitch/fabric.h>

#define PSW_MAX_WORKERS PSW_MAX_LCORES
#define PSW_SHAPERS (2 * PSW_MAX_CEILINGS) /* for those of two successive configurations */
#define PSW_MOST_INPUTS (PSW_MAX_MODULES + PSW_MAX_WORKERS) /* that one port ever has */
#define PSW_BYPASS 256
#define PSW_BATCH 128
#define PSW_RING 1024
#define PSW_BREACHES 64

/* A central ring: from one input to another worker. It has one producer and one consumer. */
struct psw_ring {
    uint32_t tail, shown, seen_head; /* the producer's own, as is the next */
    uint32_t buffers_in;
    uint32_t published __rte_cache_aligned; /* shared: `tail`, as of the producer's last slot */
    uint32_t fence;                         /* shared: see ring.c */
    uint32_t head __rte_cache_aligned;      /* shared, as is the next */
    uint32_t buffers_out;
    struct psw_cell {
        struct psw_entry entry;
        uint64_t flow; /* a pointer under its port and the copies that share its link */
    } cells[PSW_RING] __rte_cache_aligned;
};

/* The VOQs of one input, in one worker. */
struct psw_voqs {
    int64_t held;      /* shared: mbufs, not counting those that reservations are sure of */
    uint64_t granted;  /* shared: packets */
    int64_t credit;    /* ns left of its share of the lcore's spare time */
    uint64_t outputs;  /* bits: the ports for which it may have packets */
    uint64_t added_at; /* the worker's `offers` when it last added to them */
    struct psw_receive_queue *device; /* the runtime's, where this worker polls the input */
    struct psw_ring *rings;           /* unreserved and reserved; NULL in the input's own worker */
    struct psw_input *input;
    struct psw_flow *crowded; /* has more granted packets than its bound allows for, or NULL */
    int64_t buffer;           /* what it may hold now, given what other workers do */
    uint8_t port, next_output;
    struct psw_worker *worker;
    struct psw_flow *flows; /* [unknown][class][port] */
    struct psw_timing *timings[2 * PSW_MAX_CLASSES];
    struct psw_subqueue *subqueues;
    struct psw_flow *streams;            /* shared: a list, to which the control thread adds */
    uint64_t built[2 * PSW_MAX_CLASSES]; /* of the control thread: bits by port, for `flows` */
    uint64_t dropped[PSW_DROP_COUNT];
    uint16_t siblings[PSW_MAX_PORTS];
    int64_t elsewhere __rte_cache_aligned; /* shared: what the input holds in other workers */
} __rte_cache_aligned;

/* Up to PSW_ROUTES_BURST packets that have been routed, and are being queued. */
struct psw_routed {
    unsigned next, count, buffers;
    struct psw_entry entries[PSW_ROUTES_BURST];
    struct psw_routes routes;
};

/* One receive queue of a port, or one worker's copies for a mirror port. */
struct psw_input {
    struct psw_worker *worker;
    struct psw_voqs *own;
    unsigned port, queue, module;
    uint64_t since;      /* the generation of the rules that it was made for */
    uint32_t full_frame; /* the wire bytes of its longest frame */
    uint32_t untimed;
    int32_t unsurveyed; /* packets until it next looks at what other workers hold */
    uint64_t packets, bytes, flooded, over_mtu, unlearned, moved;
    bool unpublished, rings_outdated;
    bool many_flows;                    /* the switch has more than the nearest cache holds */
    uint64_t reserved[PSW_MAX_CLASSES]; /* as in the rules, unless its rings are outdated */
    unsigned ring_count;
    int64_t ring_room[2]; /* mbufs that unreserved and reserved flows may still put in the rings */
    struct psw_flow *flows[PSW_MAX_PORTS];     /* of class 0 */
    struct psw_output *outputs[PSW_MAX_PORTS]; /* NULL where another worker sends */
    struct psw_voqs *toward[PSW_MAX_PORTS], *ringed[PSW_MAX_PORTS];
    uint64_t dropped[PSW_DROP_COUNT];
    struct psw_voqs *voqs[PSW_MAX_WORKERS]; /* the control thread adds them ahead of the rules */
    struct psw_routed rests[2];             /* what a slot had no time for, from each ring */
} __rte_cache_aligned;

/* Shared, where each lcore has a transmit queue: one port's time, and who waits for it. */
struct psw_wire {
    uint64_t spent; /* in ticks: when all that the device has been given will have left */
    uint64_t renewed;
    struct psw_claim_on_wire {
        uint64_t served; /* unreserved bytes for each of its pairs */
        uint64_t pairs;  /* bits by input port: those that wait */
    } claims[PSW_MAX_WORKERS] __rte_cache_aligned;
} __rte_cache_aligned;

/* Packets that the wire has room for, on their way to the device. */
struct psw_offer {
    struct rte_mbuf **packets;
    struct psw_entry *receipts;
    unsigned count;
    uint32_t bytes;
    uint64_t start; /* in ticks, on the wire */
    uint64_t made_at;
};

/* A worker's side of a port that it sends on. */
struct psw_output {
    /* Packets of plain flows pass their VOQs by while the wire has room and none waits. */
    uint32_t bypass_head, bypass_tail;
    int64_t room, bypass_bytes;
    uint64_t pairs;      /* bits by input port: those with a flow that waits for its turn */
    uint64_t resume;     /* serving unreserved packets before this would achieve little */
    uint64_t emptied_at; /* the worker's `offers` when only VOQs were last left */
    int64_t spare;       /* the wire's room when it was last served */
    uint32_t occupied;   /* VOQs with any packet */
    uint32_t pinned;     /* packets of the bypass that go before any that is granted */

    struct psw_edf_queue granted;
    struct psw_offer offer;
    struct psw_wire *wire;
    struct psw_rate rate;
    uint64_t lookahead;   /* ticks by which the device may be ahead of the wire */
    uint64_t queue_bytes; /* fabric.queue as a time, or 0 */
    uint64_t split;       /* bits by input port: those that wait in another worker too */
    uint64_t refused_at;
    int64_t lease; /* bytes of a shared wire that it has paid for and not yet sent */
    uint64_t packets, bytes;
    uint32_t length;            /* packets in `granted` */
    uint32_t elsewhere, spread; /* pairs that wait only in other workers, and workers with any */
    uint8_t port, turn;
    bool guarded, shared; /* some reservation leads to it; other workers send on it too */

    struct rte_mbuf *bypass[PSW_BYPASS] __rte_cache_aligned, *batch[PSW_BATCH];
    struct psw_entry bypass_receipts[PSW_BYPASS], batch_receipts[PSW_BATCH];
    struct psw_pair_turns {
        struct psw_flow *last; /* of a circle */
        int32_t deficit;
    } turns[PSW_MAX_PORTS];
    uint64_t dropped[PSW_DROP_COUNT];
};

/* Shared: one ceiling's buckets. */
struct psw_ceiling_time {
    uint64_t sold, sent, renewed[2];
} __rte_cache_aligned;

/* A worker's side of a ceiling. */
struct psw_shaper {
    struct psw_ceiling_time *time; /* NULL once the ceiling is gone */
    struct psw_rate rate;
    uint64_t ahead, burst; /* in ticks: how much credit it sells at once, and lets out at once */
    struct psw_turns held;
    struct psw_timer timer;
    struct psw_ceiling_stats stats;
};

/* What all workers of a fabric have in common. Only the control thread changes it. */
struct psw_common {
    struct psw_policy *policy; /* the newest; the older ones hang from it */
    struct psw_bridge *bridge;
    uint64_t resets;
    unsigned module_count, worker_count;
    uint32_t seed; /* for hashing flows */
    struct psw_worker *workers[PSW_MAX_WORKERS];
    struct psw_ceiling_time *ceilings;
};

struct psw_worker {
    uint64_t now, now_ticks, renewed;
    uint32_t stamp;   /* even; changes with the rules, and whenever buckets need renewing */
    uint32_t queue;   /* fabric.queue */
    uint64_t waiting; /* bits by port: it has packets for them */
    uint32_t grants;
    uint64_t offers;                    /* made so far */
    uint64_t queued, crossed, mirrored; /* packets and copies so far: what takes its time */
    const struct psw_policy *policy;
    const struct psw_rules *rules;
    const struct psw_common *common;
    unsigned index;
    unsigned unpublished_count;
    unsigned time_all_below; /* in a shorter burst every packet is timed */
    uint64_t slack_ns;       /* for a caller whose passes are not planned: two of them */
    uint64_t owned;          /* bits by port: it sends on them */
    struct psw_slab chunks, nodes;
    struct psw_central_links *links; /* NULL unless the fabric has been narrow */
    struct psw_output *outputs[PSW_MAX_PORTS];
    struct psw_shaper *shapers;
    struct psw_input *taps[PSW_MAX_PORTS]; /* by mirror port */
    struct psw_input *unpublished[PSW_MAX_INPUTS + PSW_MAX_PORTS];
    unsigned voqs_count; /* shared: the control thread appends */
    struct psw_voqs *voqs[PSW_MAX_PORTS * PSW_MOST_INPUTS];
    struct psw_wheel wheel;
    uint64_t deflected[PSW_MAX_HOPS + 1], late_slots;

    uint64_t generation __rte_cache_aligned; /* shared, as is the rest: of its policy */
    struct psw_holdup {
        uint64_t length, until; /* its effects may last until then */
    } holdups[PSW_CAUSE_LOAD + 1];
    uint64_t breach_count;
    struct psw_noted_breach {
        const struct psw_flow *flow;
        uint64_t kind; /* its cause, whether packets were lost, and the count of resets */
        uint64_t time, last_time, packets, worst_ns;
    } breaches[PSW_BREACHES];
};

static inline unsigned psw_worker_voqs(const struct psw_worker *worker)
{
    return __atomic_load_n(&worker->voqs_count, __ATOMIC_ACQUIRE);
}

/* NULL if the flow has no reservation under these rules. */
static inline const struct psw_contract *psw_flow_terms(const struct psw_rules *rules,
                                                        const struct psw_flow *flow)
{
    if (flow->stream)
        return flow->stream <= rules->stream_count ? rules->of_stream[flow->stream - 1] : NULL;
    const uint32_t entry = rules->of_pair[flow->voqs->port][flow->port][flow->traffic_class];
    return entry && !flow->unknown ? psw_rules_terms(rules, entry - 1, flow->port) : NULL;
}

/* The part of fabric.buffer that unreserved packets may fill. */
static inline int64_t psw_unreserved_buffer(const struct psw_rules *rules, unsigned port)
{
    /* After a holdup, a ring has more conforming packets than their bounds allow for. */
    const bool keeps = rules->catch_up_ns && !rules->fifo && rules->reserving >> port & 1;
    return rules->config->fabric.buffer - (keeps ? rules->config->fabric.buffer / 4 : 0);
}

static inline void psw_voqs_hold(struct psw_voqs *voqs, int64_t buffers)
{
    psw_counter_set(&voqs->held, voqs->held + buffers);
}

/* Notes that an input has packets for a port, so that its turns go to sending them. */
static inline void psw_voqs_owe(struct psw_worker *worker, struct psw_voqs *voqs, uint64_t ports)
{
    worker->waiting |= ports;
    voqs->outputs |= ports;
    voqs->added_at = worker->offers;
}

#endif
