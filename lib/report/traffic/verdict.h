/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether a reservation was kept since the last reset, and what is to blame if not. */
#ifndef PSW_REPORT_TRAFFIC_VERDICT_H
#define PSW_REPORT_TRAFFIC_VERDICT_H

#include "report/traffic/source.h"

/* From the best to the worst. */
enum psw_state {
    PSW_STATE_UNJUDGED, /* nothing is promised, as in a FIFO */
    PSW_STATE_IDLE,
    PSW_STATE_KEPT,
    PSW_STATE_DOUBTFUL, /* idle, while its input dropped packets that may have been its own */
    PSW_STATE_VOID,     /* it can carry nothing */
    PSW_STATE_BROKEN,
    PSW_STATE_COUNT
};

/* The name in reports, such as "idle". */
const char *psw_state_name(enum psw_state state);

static inline bool psw_state_is_judged(enum psw_state state)
{
    return state != PSW_STATE_UNJUDGED && state != PSW_STATE_VOID;
}

/* One reservation toward one port. */
struct psw_promise {
    size_t index;
    unsigned from, to;
    struct psw_terms terms;
    struct psw_record_since record;
    uint64_t ring_lost;
    enum psw_state state;
    const struct psw_promise *next; /* of the same pair */
};

struct psw_verdict {
    bool wordless; /* set by the caller, to leave `why` empty: words take the most time */
    enum psw_state state;
    const char *cause; /* NULL unless it is broken; docs/monitoring.md lists the names */
    char why[640];     /* empty unless it is broken or doubtful */
};

/* `near_loop` has a bit for each port that shares a VLAN with one of psw_looping_ports. */
void psw_verdict(const struct psw_traffic *traffic, uint64_t near_loop,
                 const struct psw_promise *promise, struct psw_verdict *verdict);

/* The cause of a reservation's lost or late packets, by its name in reports. */
const char *psw_cause_name(const struct psw_traffic *traffic, const struct psw_breach *breach);

/* The watch of the ring that carries a promise, if that overflowed in the promise's time. */
const struct psw_ring_watch *psw_overflowed_ring(const struct psw_traffic *traffic,
                                                 const struct psw_promise *promise);

/* A bit for each port that has shown a loop since the last reset. */
uint64_t psw_looping_ports(const struct psw_traffic *traffic);

#endif
