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
    const void *source;
};

/* A new object, or NULL when out of memory. Callers may add fields, and lines to `warnings`. */
json_t *psw_traffic_json(const struct psw_traffic *traffic, unsigned details);

/* Prints such an object as tables, wherever it came from. */
void psw_traffic_print(const json_t *report, FILE *out);

#endif
