/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A flow is what one receive queue sends to one port: in one class, as unknown unicast of a class
 * that the pair has reserved, or as one stream. It belongs to the worker that sends on that port.
 * Other threads read only its counters.
 */
#ifndef PSW_FABRIC_PARTS_FLOW_H
#define PSW_FABRIC_PARTS_FLOW_H

#include "fabric/parts/bucket.h"
#include "fabric/parts/edf.h"
#include "fabric/parts/turns.h"
#include "fabric/parts/wheel.h"
#include "report/record.h"

#include <pathswitch/stats.h>
#include <rte_common.h>

#define PSW_CLASS_FLOWS (PSW_MAX_CLASSES * PSW_MAX_PORTS)
#define PSW_FLOW_CEILINGS 8 /* with and without each of from, to and class */
#define PSW_SUBQUEUES 4096  /* of fq_codel, for each receive queue */

/* Two token buckets of one reservation, which the port's receive queues share. */
struct psw_meter {
    uint64_t offered; /* tells which packets conform */
    uint64_t allowed; /* gives priority to the packets at the head, whether they did or not */
    uint64_t renewed[2];
};

/* What one reservation means toward one of its ports. Read-only, and part of the rules. */
struct psw_contract {
    struct psw_meter *meter;
    double ticks_per_byte;
    uint64_t burst;    /* in ticks */
    uint64_t most;     /* no packet needs more of the burst than this */
    uint64_t due_ns;   /* after its grant by which a packet is to have left */
    uint64_t limit_ns; /* after its arrival, it is late */
    uint32_t wait_ns;  /* the longest that it waits to be metered */
    uint32_t least;    /* wire bytes that a shorter packet counts for */
    uint32_t buffers;  /* the most conforming packets that wait at once */
    bool meters_tag, shares_meter;
    bool unproved; /* the plan found that its lcores lack the time for `limit_ns` */
    uint8_t traffic_class;

    size_t reservation;              /* its index */
    struct psw_stream_state *stream; /* NULL for a pair's reservation */
};

/* A reservation for a group or a match, toward one port. It outlives reloads. */
struct psw_stream_state {
    struct psw_meter meter;
    size_t place;             /* in the control thread's list */
    struct psw_flow *flows[]; /* by receive queue */
};

/* Whoever has bytes to send over a central link of a narrow fabric: a flow, or cells in transit. */
struct psw_path_sender {
    struct psw_turn turn;
    struct psw_path *path;  /* NULL unless the fabric is narrow */
    uint64_t waiting, away; /* the link's bytes: before the path, and deflected */
    uint16_t *siblings;     /* the listed senders of its pair, which split one share */
    bool transit;
};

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

struct psw_fair_queue {
    struct psw_subqueue_list {
        struct psw_subqueue *first, *last;
    } fresh, old;
    struct psw_subqueue *fattest; /* a guess */
    uint32_t active;
    struct psw_subqueue spare; /* for hashes that find no place in the table */
    uint64_t spilled;          /* a bit for each hash in it, by the hash's top six */
};

/* Large, and so in memory only once it is used. */
struct psw_timing {
    uint64_t last_delay;
    uint64_t resets; /* the histograms are void unless this is the fabric's count */
    uint64_t by_cause[PSW_CAUSE_COUNT]; /* lost and late packets */
    struct psw_fair_queue fair;
    struct psw_histogram delay, jitter;
};

struct psw_flow {
    /* All that a packet touches if it does not wait. */
    uint64_t packets, bytes; /* offered, at the size at which they came */
    uint64_t packets_out, bytes_out;
    struct psw_voqs *voqs;
    uint32_t stamp;   /* the worker's when its terms were looked up, plus 1 unless it is plain */
    uint32_t length;  /* packets in its VOQ */
    uint64_t backlog; /* and their wire bytes */
    struct psw_entry *tail; /* the VOQ is a list of arrays; see voq.h */

    /* And if it does. */
    struct psw_entry *head;
    struct psw_flow *next_turn; /* among its pair's flows; NULL unless it has a turn at its port */
    uint64_t dropped;
    int32_t deficit;
    uint32_t granted;                 /* packets that wait by their due times */
    const struct psw_contract *terms; /* NULL without a reservation */
    uint64_t last_due;
    uint64_t worst; /* delay of a conforming packet, under the count of resets in the top 16 bits */
    uint8_t port, ceiling_count;
    bool unknown;      /* it has the unknown unicast of the flow PSW_CLASS_FLOWS before it */
    bool only_metered; /* it has a reservation, and no other terms */
    bool tainted;      /* its VOQ has packets beyond its reservation, which hold up the later */
    bool passed;       /* or such packets may be in its port's bypass, and its VOQ is empty */
    bool flooded;      /* its unknown unicast may have packets waiting */
    bool hashed : 1;   /* fq_codel keeps its packets */
    bool closed : 1;   /* one of its ports is gone */
    bool parked : 1;   /* it waits for its timer, and not for its port */

    uint32_t stream;                   /* its stream's number plus 1, or 0 */
    uint32_t crossing;                 /* granted packets that wait for the central link */
    uint64_t uncrossed, last_path_due; /* the VOQ's bytes that have yet to cross that link */
    uint64_t path_ns;
    struct psw_timing *timing;
    struct psw_flow *next_stream;
    uint64_t over_reservation, marked, outside;
    uint64_t lost, late;
    uint64_t strangers, stranger_checked; /* see learned.c */
    uint64_t deflected, hops, detoured;   /* `detoured`: bytes not yet counted as a packet */
    struct psw_path_sender sender;
    struct psw_timer timer;

    struct psw_turn turn;       /* at the shaper that holds it */
    struct psw_shaper *held_by; /* or NULL */
    int64_t credit;             /* bytes that its ceilings have been paid for */
    uint32_t asked, overdrawn;  /* the credit that it is buying, and what it sent beyond the last */
    uint8_t paid;               /* how many of its ceilings have been paid for `asked` */
    uint8_t traffic_class, breach;
    uint8_t sharers; /* the copies of its last packet that split one crossing of a central link */
    uint16_t ceilings[PSW_FLOW_CEILINGS];

    uint64_t turned_away; /* shared: counted by its input's worker, when a central ring is full */
    uint64_t turned_away_bytes;
} __rte_cache_aligned;

_Static_assert(sizeof(struct psw_flow) / RTE_CACHE_LINE_SIZE % 2,
               "so that flows use every set of a cache");

/* Bytes at the head of the VOQ that have crossed. A packet may leave once its first byte has. */
static inline int64_t psw_flow_crossed(const struct psw_flow *flow)
{
    return flow->crossing ? 0 : (int64_t)(flow->backlog - flow->uncrossed);
}

static inline bool psw_flow_is_plain(const struct psw_flow *flow)
{
    return !(flow->stamp & 1);
}

#endif
