/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A lane is one thread's part of the fabric: some input modules with their VOQs and paths, and an
 * outlet toward every port. A packet never leaves the lane that received it until it is ready.
 * Lanes share only what is marked so here, and no lock.
 */
#ifndef PSW_FABRIC_PARTS_LANE_H
#define PSW_FABRIC_PARTS_LANE_H

#include "base/counter.h"
#include "fabric/parts/bits.h"
#include "fabric/parts/flow.h"
#include "fabric/parts/grant.h"
#include "fabric/parts/policy.h"

#include <pathswitch/fabric.h>

#define PSW_MAX_LANES PSW_MAX_MODULES
#define PSW_GATES (2 * PSW_MAX_CEILINGS) /* for those of two successive configurations */

/* Deflected bytes. A cell travels in a ring between lanes, and waits in a transit queue. */
struct psw_detour {
    struct psw_path_sender *sender;
    uint32_t bytes;
    uint8_t hops;
    uint8_t source, via, output; /* modules */
};

struct psw_transit {
    union {
        struct psw_spare spare;
        struct psw_transit *next;
    };
    struct psw_detour cell;
};

/* A virtual path: from one input module to one output module. */
struct psw_path {
    int64_t credit;        /* bytes. A packet goes if there is any, so it may turn into a debt */
    uint64_t slot, tokens; /* the credit takes in all tokens of the slots before `slot` */
    struct psw_grant *grants;
    struct psw_turns turns;
    uint64_t waiting; /* bytes, of all its senders */
    struct psw_module *module;
    unsigned index;
    bool pressed; /* a VOQ behind it is half full */

    struct psw_path_sender
        transit; /* cells that were deflected here, on their way to this output */
    struct psw_transit *first_cell, *last_cell;
    uint64_t transit_moved; /* the slot in which the last of them left */
    uint16_t transit_siblings;
} __rte_cache_aligned;

/* An input module. */
struct psw_module {
    struct psw_lane *lane;
    struct psw_path *paths;
    unsigned index, next_overflow, next_lender;
    uint64_t now;                    /* for which the next three hold */
    uint64_t next_slot;              /* after the present one */
    struct psw_position next, fresh; /* tokens from before `fresh` are lost, but for one */
    uint64_t backlogged;             /* bits by path */
    uint64_t due;                    /* when its paths can next do anything */
    uint64_t late_slots;
    uint64_t busy __rte_cache_aligned; /* shared: paths that want no deflected cells */
};

/* Shared: one port's time, and what each lane that waits for it claims. */
struct psw_port_time {
    uint64_t spent;
    uint64_t claimants; /* bits by lane */
    struct psw_port_claim {
        uint64_t due;    /* of its first grant, or PSW_NEVER */
        uint64_t served; /* unreserved bytes for each of its pairs */
        uint64_t pairs;  /* bits by input port: those that wait */
    } claims[PSW_MAX_LANES];
    uint64_t renewed;
} __rte_cache_aligned;

/* For some adjacent packets of one flow in a ready ring. */
struct psw_receipt {
    struct psw_input *input;
    struct psw_sent *sent;
    struct psw_pledge *pledge; /* if they were granted */
    uint32_t bytes;
    uint16_t packets, buffers;
};

/* Packets that may be sent now. The lane fills it; the lane itself or one other thread empties it.
 */
struct psw_ready {
    uint32_t tail, receipts_tail;
    uint32_t retired, receipts_retired; /* up to these, the lane has taken back the buffers */

    uint32_t published __rte_cache_aligned; /* shared: `tail`, as of the lane's last pass */

    uint32_t head __rte_cache_aligned; /* the consumer's */
    uint32_t receipts_head;            /* shared */
    uint32_t begun, discarded_bytes;   /* of the receipt at the head */
    uint64_t dropped[PSW_DROP_COUNT];

    struct rte_mbuf *packets[PSW_MAX_READY] __rte_cache_aligned;
    struct psw_receipt receipts[PSW_MAX_READY];
    uint64_t *departures; /* only on a virtual clock */
};

/* A lane's side of an output port. */
struct psw_outlet {
    struct psw_port_time *time;
    struct psw_rate rate;
    int64_t lease; /* bytes of the port's idle time that this lane has taken in advance */
    struct psw_grant *grants;
    struct psw_turns turns;
    uint64_t bit;
    uint64_t resume;            /* serving it before this would achieve nothing */
    bool guarded;               /* some reservation leads to it */
    uint32_t standing;          /* packets, split among its VOQs that only overflow */
    uint64_t queue_bytes;       /* fabric.queue as a time, or 0 */
    uint32_t length, occupied;  /* packets in its VOQs, and how many of those have any */
    uint32_t elsewhere, spread; /* pairs that wait in other lanes, and the lanes with any */
    uint64_t pairs, split;      /* bits by input port: listed here, and in another lane too */
    struct psw_port_claim claim;
    uint16_t siblings[PSW_MAX_PORTS];
    struct psw_ready ready __rte_cache_aligned;
};

/* Shared: one ceiling's bucket. */
struct psw_ceiling_time {
    uint64_t spent, renewed;
} __rte_cache_aligned;

/* A lane's side of a ceiling. */
struct psw_ceiling_gate {
    struct psw_ceiling_time *time; /* NULL once the ceiling is gone */
    struct psw_rate rate;
    uint64_t reach; /* its burst, in ticks */
    struct psw_turns held;
    struct psw_timer timer;
    struct psw_ceiling_stats stats;
};

/* What all lanes of a fabric have in common. Only the control thread changes it. */
struct psw_common {
    struct psw_policy *policy; /* the newest; the older ones hang from it */
    struct psw_bridge *bridge;
    unsigned module_count, lane_count;
    bool virtual_clock, fifo;
    uint32_t seed; /* for hashing flows */
    struct psw_module *modules[PSW_MAX_MODULES];
    struct psw_lane *lanes[PSW_MAX_LANES];
    struct psw_input *inputs[PSW_MAX_PORTS][PSW_MAX_MODULES]; /* all that have ever been */
    struct psw_meter (*meters[PSW_MAX_PORTS])[PSW_MAX_PORTS]; /* [from][row][to] */
    struct psw_ceiling_time *ceilings;
};

struct psw_lane {
    uint64_t now, now_ticks;
    uint64_t stamp; /* changes with the rules, and whenever buckets need renewing */
    const struct psw_policy *policy;
    const struct psw_rules *rules;
    const struct psw_common *common;
    bool shared, virtual_clock, fifo; /* `shared`: there are other lanes */
    unsigned index;
    uint32_t queue, buffer, quantum;
    uint64_t catch_up_ns;
    uint64_t behind_ns; /* a recent pause, whose packets may still be in the devices' rings */
    uint64_t batch_ns;  /* how long unreserved packets may wait for company */
    uint64_t step;      /* ticks of a port's time that it leaves to a lane that comes before it */
    uint64_t reach[2];  /* ticks of a port's lost time that it may make up, by psw_outlet.guarded */
    uint64_t worked_at, tuned_at;
    uint64_t paused_at; /* when packets last waited for a pass that was much longer than usual */
    int64_t usual_pass; /* in ticks; near the longer of its recent passes */
    uint64_t modules, busy_modules; /* bits: its own, and those with a backlog */
    uint64_t backlogged;            /* bits by port, as are the next two */
    uint64_t filled, lent;          /* ready rings: not yet published, and not yet retired */
    uint64_t own;   /* ready rings that its own thread empties, with psw_ready_finish */
    unsigned moved; /* packets and cells since its last pass ended */
    struct psw_stock nodes, grants, cells;
    struct psw_outlet *outlets[PSW_MAX_PORTS];
    struct psw_ceiling_gate *gates;
    uint64_t deflected[PSW_MAX_HOPS + 1];
    struct psw_wheel wheel;

    /* The central rings into this lane from each other one: deflected cells, and those now home. */
    struct rte_ring *detours[PSW_MAX_LANES], *returns[PSW_MAX_LANES];
    uint64_t written, unread; /* bits by lane */

    uint64_t bell __rte_cache_aligned; /* shared: a bit for each lane that has written to a ring */
    uint64_t generation;               /* shared: of its policy */
    uint64_t pass_ns __rte_cache_aligned; /* shared: `usual_pass`, now and then */
};

#endif
