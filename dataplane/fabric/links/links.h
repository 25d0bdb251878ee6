/* SPDX-License-Identifier: BSD-3-Clause */
/* The central links of a narrow fabric, as the paper has them. Each worker has its own. */
#ifndef PSW_FABRIC_LINKS_LINKS_H
#define PSW_FABRIC_LINKS_LINKS_H

#include "fabric/parts/worker.h"

/* Deflected bytes, waiting at the wrong module for the path to their own output. */
struct psw_transit {
    union {
        struct psw_spare spare;
        struct psw_transit *next;
    };
    struct psw_path_sender *sender;
    uint32_t bytes;
    uint8_t hops;
};

/* A virtual path: from one input module to one output module. */
struct psw_path {
    int64_t credit;        /* bytes. A packet goes if there is any, so it may turn into a debt */
    uint64_t slot, tokens; /* the credit takes in all tokens of the slots before `slot` */
    struct psw_edf_queue granted;
    struct psw_turns turns;
    uint64_t waiting; /* bytes, of all its senders */
    struct psw_module *module;
    unsigned index;
    bool pressed;                   /* a VOQ behind it is half full */
    struct psw_path_sender transit; /* what was deflected here, on its way to this output */
    struct psw_transit *first_cell, *last_cell;
    uint64_t transit_moved; /* the slot in which the last of that left */
    uint16_t transit_siblings;
};

/* An input module. */
struct psw_module {
    struct psw_worker *worker;
    struct psw_path *paths;
    unsigned index, next_overflow, next_lender;
    uint64_t now;                    /* for which the next three hold */
    uint64_t next_slot;              /* after the present one */
    struct psw_position next, fresh; /* tokens from before `fresh` are lost, but for one */
    uint64_t backlogged, busy;       /* bits by path; a busy one wants nothing deflected to it */
    uint64_t due;                    /* when its paths can next do anything */
};

struct psw_central_links {
    uint64_t backlogged; /* bits by module */
    struct psw_slab cells;
    struct psw_module modules[PSW_MAX_MODULES];
};

static inline bool psw_path_is_idle(const struct psw_path *path)
{
    return psw_edf_is_empty(&path->granted) && !path->turns.count;
}

static inline void psw_path_wake(struct psw_path *path)
{
    struct psw_module *module = path->module;
    module->backlogged |= PSW_BIT(path->index);
    module->due = 0;
    module->worker->links->backlogged |= PSW_BIT(module->index);
}

#endif
