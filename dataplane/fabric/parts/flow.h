/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A flow is what one receive queue sends to one port in one row. Its packets stay in its VOQ until
 * they leave; only their bytes cross the fabric. Rows are the classes; then the same again for
 * copies of unknown unicast, which must stay out of a reservation; then reserved groups.
 *
 * All of it belongs to the lane of its input. Other threads read only the counters.
 */
#ifndef PSW_FABRIC_PARTS_FLOW_H
#define PSW_FABRIC_PARTS_FLOW_H

#include "fabric/parts/bucket.h"
#include "fabric/parts/stock.h"
#include "fabric/parts/turns.h"
#include "fabric/parts/wheel.h"

#include <pathswitch/stats.h>
#include <rte_common.h>

#define PSW_UNKNOWN_ROW PSW_MAX_CLASSES
#define PSW_GROUP_ROW (2 * PSW_MAX_CLASSES)
#define PSW_ROWS (PSW_GROUP_ROW + PSW_MAX_GROUPS)

/* A reservation's meter and pledge are found by its row. One for all classes uses this row. */
#define PSW_PAIR_ROW PSW_UNKNOWN_ROW

#define PSW_FLOW_CEILINGS 8 /* with and without each of from, to and class */

/* Stands for a packet that waits, so that no later stage has to read the mbuf. */
struct psw_node {
    union {
        struct psw_spare spare;
        struct psw_node *next;
    };
    struct rte_mbuf *packet;
    uint64_t arrival;
    uint32_t wire;
    uint16_t weight; /* if it is timed: the packets that it stands for */
    uint8_t buffers;
    int8_t growth; /* the wire bytes that its reservation is not charged for: an added tag */
};

/* `last` means nothing while `first` is NULL. */
struct psw_chain {
    struct psw_node *first, *last;
};

static inline void psw_chain_append(struct psw_chain *list, struct psw_node *first,
                                    struct psw_node *last)
{
    *(list->first ? &list->last->next : &list->first) = first;
    list->last = last;
    last->next = NULL;
}

enum psw_sender_kind {
    PSW_SENDER_FLOW,
    PSW_SENDER_COPIES,
    PSW_SENDER_TRANSIT
};

/* Whoever has bytes to send over a path. */
struct psw_path_sender {
    struct psw_turn turn;
    struct psw_path *path;
    uint64_t waiting, away; /* bytes: before the path, and deflected */
    uint16_t *siblings;     /* the listed senders of its pair, which split one share */
    enum psw_sender_kind kind;
};

/* Packets for several ports of one output module, which cross once for them all. */
struct psw_copies_sender {
    struct psw_path_sender sender;
    struct psw_flow *flows; /* of its row */
    uint64_t ports;         /* bits: the flows that wait for it */
};

/* Two token buckets of one reservation, which the port's receive queues share. */
struct psw_meter {
    uint64_t offered; /* tells which packets conform */
    uint64_t allowed; /* gives priority to the packets at the head, whether they did or not */
    uint64_t renewed[2];
};

/* The mbufs that one reservation holds in one receive queue, and those that it is sure of. */
struct psw_pledge {
    uint32_t held, allowance;
};

struct psw_timing {
    uint64_t last_delay;
    struct psw_histogram delay, jitter;
};

struct psw_flow {
    uint64_t stamp;          /* the lane's, when the terms below were looked up */
    uint64_t packets, bytes; /* offered, at the size at which they came */
    struct psw_outlet *outlet;
    struct psw_path *path;
    struct psw_meter *meter;  /* NULL without a reservation */
    uint32_t length, granted; /* packets in the VOQ, and those at its head that have priority */
    uint8_t ceiling_count, port, row;
    bool hashed;     /* fq_codel keeps its packets */
    bool free_rider; /* another port of its group and module pays for the path */
    bool meters_tag, shares_meter;

    /* Positions in the stream of its wire bytes: the VOQ's tail, its head, and the last grant. */
    uint64_t in, out, granted_upto;
    uint64_t copied; /* bytes that wait for a psw_copies_sender */
    struct psw_chain list;
    struct psw_input *input;
    uint64_t dropped, dropped_when_empty;
    struct psw_path_sender sender;
    struct psw_turn turn; /* at its port, or at the ceiling that holds it */

    struct psw_node *last_granted;
    struct psw_pledge *pledge;
    uint32_t granted_buffers;
    struct psw_rate rate;
    uint64_t burst;             /* in ticks */
    uint64_t path_ns, bound_ns; /* after a packet is allowed, it has crossed, and has left */
    uint64_t over_reservation;
    struct psw_timer timer;

    int64_t permit;                   /* bytes that its ceilings have been paid for */
    struct psw_ceiling_gate *held_by; /* or NULL */
    uint32_t asked, overdrawn; /* the permit that it is buying, and what it sent beyond the last */
    uint8_t paid;              /* how many of its ceilings have been paid for `asked` */
    uint16_t ceilings[PSW_FLOW_CEILINGS];

    struct psw_fair_queue *fair;
    struct psw_timing *timing;
    struct psw_sent *sent;
    uint64_t lost, late, marked, deflected, hops;
    uint64_t detoured; /* bytes that were deflected, and are not yet counted as a packet */
} __rte_cache_aligned;

/* Bytes at the head that have crossed. A packet may leave once its first byte has. */
static inline int64_t psw_flow_crossed(const struct psw_flow *flow)
{
    return (int64_t)(flow->in - flow->out - flow->sender.waiting - flow->sender.away -
                     flow->copied);
}

/* Counted by whoever takes the flow's packets out of the fabric, which may be another thread. */
struct psw_sent {
    uint64_t packets, bytes, discarded, lost;
} __rte_cache_aligned;

/* One hashed flow of fq_codel, with CoDel's state as RFC 8289 names it. */
struct psw_subqueue {
    struct psw_chain list;
    struct psw_subqueue *next;
    struct psw_flow *owner;
    uint64_t bytes;
    uint32_t hash;
    int32_t deficit;
    bool active, dropping;
    uint16_t count, last_count;
    uint64_t first_above_time, drop_next;
};

#define PSW_SUBQUEUES 4096 /* for each receive queue */

struct psw_fair_queue {
    struct psw_subqueue_list {
        struct psw_subqueue *first, *last;
    } fresh, old;
    struct psw_subqueue *fattest; /* a guess */
    uint32_t active;
    struct psw_subqueue spare; /* for hashes that find no place in the input's table */
    uint64_t spilled;          /* a bit for each hash in it, by the hash's top six */
};

struct psw_row {
    struct psw_flow flows[PSW_MAX_PORTS];
    struct psw_sent sent[PSW_MAX_PORTS];
    struct psw_copies_sender copies[PSW_MAX_MODULES];
    struct psw_fair_queue fair[PSW_MAX_PORTS];
    uint64_t touched; /* bits, for the control thread: the timings that are in memory */
    struct psw_timing timings[PSW_MAX_PORTS];
};

/* One receive queue of one port. */
struct psw_input {
    struct psw_lane *lane;
    struct psw_module *module;
    unsigned port;
    uint32_t full_frame; /* the wire bytes of its longest frame */
    uint32_t buffer;     /* the part of fabric.buffer that unreserved packets may fill */
    uint32_t untimed;
    uint64_t timed_at;
    uint64_t since;           /* in ticks: the burst in hand cannot have arrived before this */
    int64_t held;             /* mbufs, not counting those that pledges cover */
    struct psw_flow *crowded; /* has more granted packets than its bound allows for, or NULL */
    uint64_t packets, bytes, flooded, over_mtu, unlearned, moved;
    uint64_t dropped[PSW_DROP_COUNT];
    /* The control thread fills these before it publishes rules that need them. */
    struct psw_row *rows[PSW_ROWS];
    struct psw_subqueue *subqueues;
    uint16_t siblings[PSW_MAX_PORTS + PSW_MAX_MODULES]; /* of its flows, then of its copies */
    struct psw_pledge pledges[PSW_ROWS][PSW_MAX_PORTS];
} __rte_cache_aligned;

/* Changes what a pledge holds. Mbufs that it covers stop counting against the input's buffer. */
static inline void psw_pledge_add(struct psw_input *input, struct psw_pledge *pledge,
                                  int32_t buffers)
{
    input->held += RTE_MIN(pledge->held, pledge->allowance);
    pledge->held += (uint32_t)buffers;
    input->held -= RTE_MIN(pledge->held, pledge->allowance);
}

#endif
