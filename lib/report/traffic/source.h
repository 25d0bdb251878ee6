/* SPDX-License-Identifier: BSD-3-Clause */
/* What a traffic report is made from. */
#ifndef PSW_REPORT_TRAFFIC_SOURCE_H
#define PSW_REPORT_TRAFFIC_SOURCE_H

#include "report/traffic/overflow.h"
#include "report/writer.h"

#include <pathswitch/plan.h>
#include <pathswitch/stats.h>

struct psw_core_plan;

#define PSW_MOST_EVENTS 64
#define PSW_BRIEF_RESERVATIONS 8

/* What to add to the report or leave out, as bits. */
enum psw_traffic_detail {
    PSW_TRAFFIC_HISTOGRAMS = 1, /* each pair's `delay_histogram`: [[ns, count] …] */
    PSW_TRAFFIC_FRAME = 2,      /* the plan's `frame` */
    PSW_TRAFFIC_BRIEF = 4,      /* only the worst reservations, and no classes */
    PSW_TRAFFIC_PLAN_SIZES = 8, /* of the plan, only `modules`, `frame_size` and `states` */
    PSW_TRAFFIC_HOSTS = 16,     /* the bridge's `addresses` and `members` */
};

/* What a live switch knows of a port beyond the fabric's counters. */
struct psw_port_health {
    uint64_t link_bps; /* 0 where the link is down or has no speed */
    uint64_t longest_poll_gap_ns;
    struct psw_ring_watch ring;
};

/* The time that the verdict of a running switch covers. */
struct psw_period {
    uint64_t started_ns, reset_ns; /* on the fabric's clock; the second is 0 until a reset */
    double started_at;             /* in Unix time */
    struct psw_port_stats ports[PSW_MAX_PORTS]; /* at the last reset */
    uint64_t looped[PSW_MAX_PORTS];
};

/* What was promised toward one port. 0 stands for a figure that there is not. */
struct psw_terms {
    uint64_t bound_ns, wire_bound_ns;
    uint32_t burst_out;
};

/* A switch's figures. Those of pairs are large, so they are fetched one by one. */
struct psw_traffic {
    const struct psw_config *config;
    const struct psw_plan *plan;      /* or NULL */
    const struct psw_bound *bounds;   /* one for each reservation, or NULL if nothing is promised */
    const struct psw_core_plan *core; /* or NULL */
    double seconds;                   /* the time over which rates are averaged */
    uint64_t queued;
    struct psw_fabric_stats fabric;
    struct psw_port_stats ports[PSW_MAX_PORTS];
    uint64_t looped[PSW_MAX_PORTS];              /* signs of a loop */
    struct psw_breach breaches[PSW_MOST_EVENTS]; /* newest first */
    size_t breach_count;

    void (*read_pair)(const void *source, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats);
    /* These two are NULL where it is not known which packets conformed; there are no verdicts. */
    void (*read_reservation)(const void *source, size_t index, unsigned to,
                             struct psw_pair_stats *stats);
    void (*read_record)(const void *source, size_t index, unsigned to,
                        struct psw_record_since *record);
    void (*read_ceiling)(const void *source, size_t index, struct psw_ceiling_stats *stats);
    /* NULL where `bounds` say all. */
    struct psw_terms (*read_terms)(const void *source, size_t index, unsigned to);
    /* The fabric's clock, where the counters run on while they are read; else NULL. */
    uint64_t (*read_clock)(const void *source);
    const void *source;

    const struct psw_period *period;      /* NULL in a replay */
    const struct psw_port_health *health; /* one for each port, or NULL if there are no rings */
    /* If not NULL, `reservations` and `pairs` are written here, in place of the report. */
    struct psw_writer *rows;
};

/* The growth of a count, which begins anew when another port takes its place. */
static inline uint64_t psw_growth(uint64_t now, uint64_t before)
{
    return now < before ? now : now - before;
}

#endif
