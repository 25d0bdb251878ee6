/* SPDX-License-Identifier: BSD-3-Clause */
/* Sharing what the streams leave of each port among its pairs. */
#ifndef PSW_PLAN_TRACE_RATES_H
#define PSW_PLAN_TRACE_RATES_H

#include "plan/trace/streams.h"
#include "plan/trace/trace.h"

/* Zero it to begin, and release it. */
struct psw_suggestion {
    struct psw_metered_trace offered, trace; /* with the streams, and without */
    struct psw_traced_flows flows;
    struct psw_traced_streams streams;
    size_t replaced;                             /* reservations that the configuration had */
    double wanted[PSW_MAX_PORTS][PSW_MAX_PORTS]; /* bit/s, had the switch room for all */
    struct psw_error limit; /* why the switch admits less than its ports could carry, or empty */
};

/* Fills `wanted` from what was measured. True if some pair should have more than it has. */
bool psw_raise_wants(const struct psw_config *config, struct psw_suggestion *suggestion,
                     double headroom);

/* Gives the pairs' reservations as much of that as can be admitted. */
int psw_choose_rates(struct psw_config *config, struct psw_suggestion *suggestion,
                     struct psw_error *error);

#endif
