/* SPDX-License-Identifier: BSD-3-Clause */
/* The report of what a switch carried: for replay, run and stats. docs/replay.md lists its fields.
 */
#ifndef PSW_REPORT_TRAFFIC_TRAFFIC_H
#define PSW_REPORT_TRAFFIC_TRAFFIC_H

#include <jansson.h>
#include <pathswitch/plan.h>
#include <pathswitch/stats.h>
#include <stdio.h>

/* What to add to the report, as bits. */
enum psw_traffic_detail {
    PSW_TRAFFIC_HISTOGRAMS = 1, /* each pair's `delay_histogram`: [[ns, count] …] */
    PSW_TRAFFIC_FRAME = 2,      /* the plan's `frame` */
};

/* What a live switch knows of a port beyond the fabric's counters. */
struct psw_port_health {
    uint64_t link_bps;        /* 0 where the link is down or has no speed */
    unsigned ring;            /* packets that a receive queue holds, or 0 if unknown */
    bool hides_ring_losses;   /* its sender drops when the ring is full, and does not tell */
    uint64_t longest_backlog; /* packets taken from one queue before it was found empty */
    uint64_t longest_poll_gap_ns;
    uint64_t pauses, longest_pause_ns; /* of the lcores that serve it */
    bool sleeps;                       /* one of them sleeps more than it works */
    double capacity_pps;               /* of all of them together, or 0 if unknown */
};

/* A switch's figures. Those of pairs are large, so they are fetched one by one. */
struct psw_traffic {
    const struct psw_config *config;
    const struct psw_plan *plan;    /* or NULL */
    const struct psw_bound *bounds; /* one for each reservation, or NULL */
    double seconds;                 /* the time over which rates are averaged */
    uint64_t queued;
    struct psw_fabric_stats fabric;
    struct psw_port_stats ports[PSW_MAX_PORTS];
    void (*read_pair)(const void *source, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats);
    /* NULL where it is not known which packets conformed; there are no verdicts then. */
    void (*read_reservation)(const void *source, size_t index, unsigned to,
                             struct psw_pair_stats *stats);
    void (*read_ceiling)(const void *source, size_t index, struct psw_ceiling_stats *stats);
    /* Needed only for groups, whose ports differ in their bounds. */
    uint64_t (*read_bound)(const void *source, size_t index, unsigned to);
    const void *source;
    const struct psw_port_health *health; /* one for each port, or NULL unless live */
};

/* A new object, or NULL when out of memory. Callers may add fields, and lines to `warnings`. */
json_t *psw_traffic_json(const struct psw_traffic *traffic, unsigned details);

/* Prints such an object, wherever it came from. Long tables keep their worst rows, unless `all`. */
void psw_traffic_print(const json_t *report, bool all, FILE *out);

#endif
