/* SPDX-License-Identifier: BSD-3-Clause */
/* Measuring a capture, and the reservations that it would keep within. */
#ifndef PSW_PLAN_SUGGEST_H
#define PSW_PLAN_SUGGEST_H

#include "capture/reader.h"

#include <pathswitch/plan.h>

struct psw_pair_traffic {
    uint64_t packets, bytes; /* on the wire */
    double mean_rate;
    double burst; /* the least with which the pair keeps within its suggested rate */
};

struct psw_trace {
    uint64_t packets;
    uint64_t unplaced; /* packets whose addresses no port of the configuration has */
    bool by_macs;      /* if not, hosts were spread as a replay with no configuration does */
    double seconds;
    struct psw_pair_traffic pairs[PSW_MAX_PORTS][PSW_MAX_PORTS];
};

/*
 * Replaces the reservations of a resolved configuration by one for each pair of distinct ports in
 * the capture, and plans them. A rate is `headroom` times the pair's mean, or less where the switch
 * would not admit that; a burst is what the capture then needs, or the most that can be admitted.
 */
int psw_suggest_reservations(struct psw_capture *capture, double headroom,
                             struct psw_config *config, struct psw_trace *trace,
                             struct psw_plan **plan, struct psw_error *error);

#endif
