/* SPDX-License-Identifier: BSD-3-Clause */
/* What becomes of a packet in the worker that sends it: it passes by, is granted, waits or drops.
 */
#ifndef PSW_FABRIC_QUEUE_ADMIT_H
#define PSW_FABRIC_QUEUE_ADMIT_H

#include "fabric/parts/worker.h"

#include <rte_mbuf.h>

/* Packets may pass by though VOQs have filled their input's buffer. The pools allow for these. */
#define PSW_BYPASS_BUFFERS 128

static __rte_always_inline void psw_bypass(struct psw_output *output, struct psw_flow *flow,
                                           struct psw_entry entry)
{
    const uint32_t at = output->bypass_tail++;
    output->bypass[at] = psw_entry_pointer(entry);
    output->bypass_receipts[at] = psw_entry_with(entry, flow);
    output->room -= psw_entry_wire(entry);
    output->bypass_bytes += psw_entry_wire(entry);
}

static __rte_always_inline void psw_flow_count(struct psw_flow *flow, struct psw_entry entry)
{
    psw_counter_add(&flow->packets, 1);
    psw_counter_add(&flow->bytes, psw_entry_wire(entry) - (uint64_t)psw_entry_growth(entry));
}

/* For a packet that has been counted. `sharers` are the copies that split its central link. */
void psw_admit_counted(struct psw_worker *worker, struct psw_flow *flow, unsigned port,
                       struct psw_entry entry, unsigned sharers);

#endif
