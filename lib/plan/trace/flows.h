/* SPDX-License-Identifier: BSD-3-Clause */
/* The flows of a capture, each with the times at which its packets reach the switch. */
#ifndef PSW_PLAN_TRACE_FLOWS_H
#define PSW_PLAN_TRACE_FLOWS_H

#include "plan/trace/headers.h"

/* Packets of later flows are left to their pair's reservation. */
#define PSW_MOST_TRACED_FLOWS (1U << 18)

struct psw_traced_flow {
    struct psw_flow_headers headers; /* of its last packet */
    double *times;                   /* ns; NULL once it has shown itself to be no stream */
    size_t count, room;
    size_t in_sequence; /* packets that follow the one before as RTP would */
    uint32_t longest;
    bool many_vlans;
    bool waited;   /* some packet waited for the input's link */
    bool reserved; /* as a stream */
};

/* Zero it to begin. */
struct psw_traced_flows {
    struct psw_traced_flow *flows; /* in the order of their first packets */
    size_t count, room;
    uint32_t *slots; /* twice `room`: a flow's place + 1, or 0 */
    bool complete;   /* the capture has been read once, so nothing more is noted */
    bool full;
};

/*
 * Notes a packet that goes between two ports, or to a group. Returns 1 if it belongs to a flow that
 * is reserved, 0 if not, or -ENOMEM.
 */
int psw_flows_note(struct psw_traced_flows *flows, const struct psw_record *record, unsigned from,
                   unsigned to, double time, bool waited);

void psw_flows_release(struct psw_traced_flows *flows);

#endif
