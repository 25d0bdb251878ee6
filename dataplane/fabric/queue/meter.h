/* SPDX-License-Identifier: BSD-3-Clause */
/* Metering a reservation, and granting its packets priority as far as its rate and burst allow. */
#ifndef PSW_FABRIC_QUEUE_METER_H
#define PSW_FABRIC_QUEUE_METER_H

#include "fabric/parts/worker.h"

/*
 * For a packet that comes to a flow with terms. True if it is granted at once. If not, it is marked
 * as conforming where it has the promise all the same.
 */
bool psw_meter_packet(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry *entry);

/* Grants what it can of the packets that wait, and sets the flow's timer for the next. */
void psw_meter_backlog(struct psw_worker *worker, struct psw_flow *flow);

/* Queues a packet that is due at its port `delay` ns from now. False if there is no memory. */
bool psw_grant(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
               uint64_t delay);

#endif
