/* SPDX-License-Identifier: BSD-3-Clause */
/* Handing a routed packet to its flow: in this worker, or through a central ring. */
#ifndef PSW_FABRIC_INPUT_DISPATCH_H
#define PSW_FABRIC_INPUT_DISPATCH_H

#include "fabric/central/ring.h"
#include "fabric/queue/admit.h"

static inline struct psw_flow *psw_class_flow(const struct psw_input *input, unsigned target,
                                              unsigned port)
{
    return input->flows[port] + (target & (PSW_MAX_CLASSES - 1) << PSW_TARGET_CLASS_SHIFT);
}

static inline struct psw_flow *psw_stream_flow(const struct psw_input *input, int32_t reservation,
                                               unsigned port)
{
    return psw_rules_terms(input->worker->rules, (size_t)reservation, port)
        ->stream->flows[input->queue];
}

static inline void psw_dispatch(struct psw_input *input, struct psw_flow *flow, unsigned port,
                                struct psw_entry entry, unsigned sharers, bool reserved)
{
    if (!input->outputs[port])
        return psw_ring_push(input, flow, port, entry, sharers, reserved);
    psw_flow_count(flow, entry);
    psw_admit_counted(input->worker, flow, port, entry, sharers);
}

#endif
