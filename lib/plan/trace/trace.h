/* SPDX-License-Identifier: BSD-3-Clause */
/* A capture's traffic by pair of ports, as the meters of a switch would see it. */
#ifndef PSW_PLAN_TRACE_TRACE_H
#define PSW_PLAN_TRACE_TRACE_H

#include "plan/trace/flows.h"

#include <pathswitch/config.h>

struct psw_pair_traffic {
    uint64_t packets, bytes; /* on the wire */
    uint64_t over_mtu;       /* packets that no reservation covers */
    double mean_rate;
    double burst;    /* the least with which the pair keeps within its reservation's rate */
    double burst_ns; /* how long that took to build up */
};

struct psw_metered_trace {
    uint64_t packets;
    uint64_t unplaced; /* packets whose addresses no port of the configuration has */
    uint64_t flooded;  /* those for groups that no reservation covers */
    bool by_macs;      /* if not, hosts were spread as a replay with no configuration does */
    double seconds;
    uint32_t longest;               /* the wire bytes of the longest frame */
    double waits_ns[PSW_MAX_PORTS]; /* the longest that a frame waited for its input's link */
    struct psw_pair_traffic pairs[PSW_MAX_PORTS][PSW_MAX_PORTS];
};

/*
 * Reads a capture to its end, and notes its flows. The packets of reserved flows count in no pair.
 * Bursts are for the rates of the pairs' reservations, which must have no class. Frames to groups
 * count in each pair that has one.
 */
int psw_trace_measure(struct psw_capture *capture, const struct psw_config *config,
                      struct psw_traced_flows *flows, struct psw_metered_trace *trace,
                      struct psw_error *error);

#endif
