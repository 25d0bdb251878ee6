/* SPDX-License-Identifier: BSD-3-Clause */
/* The reservations that a capture would keep within. */
#ifndef PSW_PLAN_TRACE_SUGGEST_H
#define PSW_PLAN_TRACE_SUGGEST_H

#include "plan/trace/trace.h"
#include "plan/warnings.h"

struct psw_suggestion {
    struct psw_metered_trace trace;
    double wanted[PSW_MAX_PORTS][PSW_MAX_PORTS]; /* bit/s, had the switch room for all */
    struct psw_error limit; /* why the switch admits less than its ports could carry, or empty */
};

/*
 * Replaces the reservations of a resolved configuration by one for each pair of distinct ports in
 * the capture, and plans them. A rate is `headroom` times the pair's mean, or more where no burst
 * would hold the capture at that rate; where room is short, headroom goes before any mean does. A
 * burst is what the capture then needs, or the most that can be admitted. With `own_ports`, the
 * ports' MTU grows to fit the capture.
 */
int psw_suggest_reservations(struct psw_capture *capture, double headroom, bool own_ports,
                             struct psw_config *config, struct psw_suggestion *suggestion,
                             struct psw_plan **plan, struct psw_error *error);

/* Whether every packet of the reservation's pair conforms to it. */
bool psw_suggestion_carries(const struct psw_suggestion *suggestion,
                            const struct psw_reservation *reservation);

/* Says what got less than it should, and why. */
void psw_suggestion_warnings(const struct psw_config *config,
                             const struct psw_suggestion *suggestion, psw_warning_sink *sink,
                             void *context);

#endif
