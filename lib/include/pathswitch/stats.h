/* SPDX-License-Identifier: BSD-3-Clause */
/* What a fabric counts. Bytes are wire bytes throughout. */
#ifndef PATHSWITCH_STATS_H
#define PATHSWITCH_STATS_H

#include <pathswitch/config.h>

#ifdef __cplusplus
extern "C" {
#endif

enum psw_drop {
    PSW_DROP_VOQ_FULL,        /* the pair's queue was at its limit */
    PSW_DROP_BUFFER_FULL,     /* the input had used up its share of the mbufs */
    PSW_DROP_TRANSIT_TIMEOUT, /* deflected, and then got no token */
    PSW_DROP_FIFO_FULL,       /* only with fabric.fifo */
    PSW_DROP_RUNT,            /* shorter than its Ethernet header */
    PSW_DROP_OVERSIZE,        /* longer than the port or the fabric can carry */
    PSW_DROP_SAME_PORT,       /* its destination is behind the port that it came from */
    PSW_DROP_VLAN,            /* its input or output port is not in its VLAN */
    PSW_DROP_NO_PORT,         /* there was no port to send it to */
    PSW_DROP_NO_MBUF,         /* a pool was empty */
    PSW_DROP_NIC_MISSED,      /* the device or the kernel had no room for it on receipt */
    PSW_DROP_NIC_ERROR,       /* the device found it damaged, or failed to send it */
    PSW_DROP_LINK_DOWN,
    PSW_DROP_PORT_STALLED, /* the output port accepted nothing for too long */
    PSW_DROP_SHUTDOWN,     /* still queued when the switch stopped */
    PSW_DROP_LINK_LOCAL,   /* for 01:80:c2:00:00:01 to 0f, which no bridge forwards */
    PSW_DROP_BAD_SOURCE,   /* from a zero or group address */
    PSW_DROP_NO_MEMBER,    /* for a group that no other port has joined */
    PSW_DROP_AQM,          /* fq_codel dropped it, to slow its sender */
    PSW_DROP_PORT_REMOVED, /* still queued when a reload removed its port */
    PSW_DROP_FILTERED,     /* one of `filters` matched it, or it came in on a mirror port */
    PSW_DROP_DUPLICATE,    /* a bond had it already, or does not listen on that member */
    PSW_DROP_BOND_CONTROL, /* LACP or PRP supervision, which ends at the bond */
    PSW_DROP_COUNT
};

/* The name in reports, such as "voq_full". */
const char *psw_drop_name(enum psw_drop reason);

/* Values under 64 are exact; above, each power of two has 32 buckets, up to 2^36 (68 s in ns). */
#define PSW_HISTOGRAM_BUCKETS 1024

struct psw_histogram {
    uint64_t count, min, max;
    uint64_t buckets[PSW_HISTOGRAM_BUCKETS];
};

/* The value that `fraction` of the samples do not exceed, within 1.6%; 0 if there are none. */
uint64_t psw_histogram_percentile(const struct psw_histogram *histogram, double fraction);

struct psw_pair_stats {
    uint64_t packets_in, bytes_in; /* offered to the pair, flooded copies too */
    uint64_t packets_out, bytes_out;
    uint64_t dropped;
    uint64_t deflected, hops;    /* packets that arrived deflected, and their deflections */
    struct psw_histogram delay;  /* ns; every packet on a virtual clock, samples when live */
    struct psw_histogram jitter; /* ns between the delays of one such packet and the next */
    uint64_t over_reservation;   /* offered beyond a reservation's rate and burst */
    uint64_t lost, late;         /* within a reservation, yet dropped, or timed over its bound */
    uint64_t marked;             /* given an ECN mark in place of a drop */
};

struct psw_ceiling_stats {
    uint64_t packets, bytes; /* that have left under it */
    uint64_t held;           /* times that it made a queue wait */
};

/* Over all ports: packets_in + flooded = packets_out + dropped + what is still queued. */
struct psw_port_stats {
    uint64_t packets_in, bytes_in; /* bytes_in leaves out what never reached the fabric */
    uint64_t flooded;              /* copies beyond the first */
    uint64_t packets_out, bytes_out;
    uint64_t over_mtu;  /* frames carried although longer than the delay bounds allow for */
    uint64_t unlearned; /* frames whose source found no room in the address table */
    uint64_t dropped[PSW_DROP_COUNT]; /* at the port that received them, or was to send them */
    uint64_t moved;                   /* addresses that it took over from another port */
};

struct psw_fabric_stats {
    uint64_t deflected[PSW_MAX_HOPS + 1]; /* packets by their number of deflections, from 1 */
    uint64_t late_slots[PSW_MAX_MODULES]; /* per input module: lost to a pass that came too late */
    uint64_t replans, reloads;
    uint64_t hosts; /* addresses in the bridge's table */
};

#ifdef __cplusplus
}
#endif

#endif
