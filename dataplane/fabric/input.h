/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * An input module. Everything here belongs to the module's thread; other threads read only the
 * counters and what is marked as published.
 */
#ifndef PSW_FABRIC_INPUT_H
#define PSW_FABRIC_INPUT_H

#include "base/counter.h"
#include "fabric/arbiter.h"
#include "fabric/link.h"
#include "fabric/policy.h"

/*
 * A flow is what one receive queue sends to one port in one class. This is the part of it that a
 * packet touches when nothing waits; its psw_voq has the rest.
 */
struct psw_input_flow {
    uint64_t packets, bytes; /* offered */
    uint64_t edge;           /* packets may pass the VOQ by while their count is below this */
    uint16_t skew;           /* plus `packets`: the next sequence number, while below the edge */
    uint16_t id;             /* of its output flow */
    uint32_t output_module;
};

struct psw_voq {
    struct psw_queue queue; /* first, so that the arbiter's choice is the VOQ */
    struct psw_meter meter;
    struct psw_input_flow *flow;
    struct psw_path *path;
    struct psw_voq *next_blocked;
    uint64_t sent, released; /* `sent` is stale while below the edge; `released` is as last seen */
    uint64_t deflected_to;   /* no packet from this one on has been deflected */
    uint64_t dropped;
    uint32_t extra_buffers; /* of all packets admitted; wraps */
    uint32_t allowance;     /* mbufs that its reservation is sure of */
    uint32_t siblings;
    uint8_t port;
};

/* One receive queue of one port. */
struct psw_input {
    struct psw_input_flow *flows; /* [output port][class] */
    struct psw_voq *voqs;
    struct psw_input_module *module;
    const struct psw_routes *routes; /* of the burst being admitted */
    unsigned port;
    uint32_t full_frame;
    uint64_t held;   /* at least the mbufs that it holds beyond its allowances */
    bool held_exact; /* counted during this burst */
    unsigned untimed;
    uint64_t timed_at;
    uint64_t packets, flooded, over_mtu, unlearned;
    uint64_t unforwarded_bytes, flooded_bytes;
    uint64_t dropped[PSW_DROP_COUNT];
} __rte_cache_aligned;

/* A virtual path: from this module to one output module. */
struct psw_path {
    struct psw_cell *gate; /* the end of `link` while packets may pass the VOQs by, else NULL */
    int64_t credit;        /* bytes. A packet goes if there is any, so it may turn into a debt */
    struct psw_link link;
    uint64_t slot, tokens; /* the credit takes in all tokens of the slots before `slot` */
    struct psw_arbiter arbiter;
    struct psw_link detour;    /* to the input side of the same module, for deflected packets */
    struct psw_queue transit;  /* packets that were deflected here, on their way to this output */
    uint64_t transit_moved;    /* the slot in which the last of them left */
    uint32_t transit_siblings; /* always 0 or 1 */
    unsigned index;
} __rte_cache_aligned;

struct psw_input_module {
    struct psw_fabric *fabric;
    const struct psw_policy *policy;
    unsigned index;
    bool in_pass;
    unsigned crossed; /* in this pass */
    uint64_t now;
    uint64_t next_slot;  /* after the present one */
    uint64_t fresh_slot; /* tokens from this slot on may be spent in full; older ones are capped */
    struct psw_position next, fresh;
    struct psw_path *paths;
    struct psw_nodes nodes;
    size_t transit_room;
    /* Bits by path: link opened in this pass; arbiter not empty; more than its tokens can carry. */
    uint64_t opened, backlogged, overflowing;
    uint64_t wrote, deflected_to; /* the modules that the last pass may have given work */
    uint64_t unread;              /* detours into this module that still hold cells */
    unsigned next_overflow;
    /* By output port: the VOQs that wait for their window, and its progress when last polled. */
    uint64_t blocked_ports;
    struct psw_voq *blocked[PSW_MAX_PORTS];
    uint64_t progress_seen[PSW_MAX_PORTS];
    struct rte_ring *detours[PSW_MAX_MODULES];
    uint64_t late_slots;
    uint64_t generation; /* published: of its policy */

    struct psw_bell bell;
    uint64_t busy __rte_cache_aligned; /* published: paths that want no deflected packets */
};

/* ---- tokens.c ---- */

void psw_input_module_tick(struct psw_input_module *module, uint64_t now);
void psw_path_top_up(struct psw_input_module *module, struct psw_path *path);

/* Whether the link has room for a cell, which takes the bell and the ring's state if it must. */
bool psw_path_has_room(struct psw_input_module *module, struct psw_path *path);

static inline void psw_input_module_begin(struct psw_input_module *module, uint64_t now)
{
    if (!module->in_pass || now != module->now)
        psw_input_module_tick(module, now);
}

/* ---- voq.c ---- */

/* Sends, queues or drops a packet for the flow at `target`. Only its size and mbuf are read. */
void psw_voq_admit(struct psw_input *input, unsigned target, struct psw_cell cell);

/* Takes the head of a VOQ or of the transit queue, numbered and ready to cross. */
struct psw_cell psw_path_take(struct psw_input_module *module, struct psw_path *path,
                              struct psw_queue *queue);

/* Whether the flow's window, which bounds the resequencer, has room for a deflected packet. */
bool psw_voq_may_deflect(const struct psw_fabric *fabric, struct psw_voq *voq);

void psw_input_recount(struct psw_input *input);
void psw_input_module_unblock(struct psw_input_module *module);
void psw_input_apply_rules(struct psw_input *input);

/* ---- deflect.c ---- */

void psw_deflect_land(struct psw_input_module *module);
void psw_deflect(struct psw_input_module *module);

/* How many slots a transit queue may stand still on a path that is reserved to the last token. */
static inline uint64_t psw_transit_patience(const struct psw_policy *policy)
{
    return 4 * (uint64_t)policy->plan->frame_size;
}

/* ---- flood.c ---- */

void psw_flood(struct psw_input *input, unsigned traffic_class, const struct psw_copies *copies,
               struct psw_cell cell);

#endif
