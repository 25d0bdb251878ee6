/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A flow's terms: its reservation, path, ceilings and queueing. It looks them up when its next
 * packet comes, so taking up new rules costs a worker the same however many flows it has.
 */
#ifndef PSW_FABRIC_QUEUE_TERMS_H
#define PSW_FABRIC_QUEUE_TERMS_H

#include "fabric/parts/worker.h"

void psw_flow_look_up(struct psw_worker *worker, struct psw_flow *flow);

static inline void psw_flow_refresh(struct psw_worker *worker, struct psw_flow *flow)
{
    if (unlikely((flow->stamp & ~1U) != worker->stamp))
        psw_flow_look_up(worker, flow);
}

/* Drops all that waits in its VOQ. */
void psw_flow_purge(struct psw_worker *worker, struct psw_flow *flow, enum psw_drop reason);

#endif
