/* SPDX-License-Identifier: BSD-3-Clause */
/* Which flows of a capture are streams, and the reservation that each needs. */
#ifndef PSW_PLAN_TRACE_STREAMS_H
#define PSW_PLAN_TRACE_STREAMS_H

#include "plan/trace/cycle.h"
#include "plan/trace/flows.h"

#define PSW_MOST_TRACED_STREAMS 1024

struct psw_traced_stream {
    struct psw_traced_flow *flow;
    enum psw_protocol protocol;
    struct psw_traced_cycle cycle;
    struct psw_reservation reservation; /* it owns the match */
    char *left_out;                     /* why it is not reserved, or NULL */
};

/* Zero it to begin. */
struct psw_traced_streams {
    struct psw_traced_stream *streams;
    size_t count;
    size_t beyond; /* streams for which there was no place */
};

/* For a resolved configuration. The reservations have no deadline yet. 0 or -ENOMEM. */
int psw_find_streams(const struct psw_config *config, struct psw_traced_flows *flows,
                     struct psw_traced_streams *streams);

void psw_streams_release(struct psw_traced_streams *streams);

/* To a few significant digits, which print exactly. */
uint64_t psw_round_figure(double value, double (*direction)(double), unsigned digits);

#endif
