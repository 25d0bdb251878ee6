/* SPDX-License-Identifier: BSD-3-Clause */
/* What a worker notes about the promises: delays, and each breach with its cause. */
#ifndef PSW_FABRIC_OUTPUT_RECORD_H
#define PSW_FABRIC_OUTPUT_RECORD_H

#include "fabric/parts/worker.h"

/* For a packet that is timed or conforming, and whose last bit leaves at `departure`. */
void psw_record_delay(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
                      uint64_t departure);

/* Frees and counts a packet that its flow was offered, and that counts in no buffer. */
void psw_flow_drop(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
                   enum psw_drop reason);

/* For a conforming packet that is dropped. */
void psw_record_loss(struct psw_worker *worker, struct psw_flow *flow, struct psw_entry entry,
                     enum psw_drop reason);

/* The worker did no planned work for the last `length` ns. The cause is host, sleep or load. */
void psw_worker_note_holdup(struct psw_worker *worker, enum psw_cause cause, uint64_t length);

/* The longest holdup of any worker whose packets may still be on their way. */
uint64_t psw_recent_holdup(const struct psw_worker *worker);

static inline uint64_t psw_breach_kind(uint64_t resets, bool lost, enum psw_cause cause)
{
    return resets << 8 | (uint64_t)lost << 7 | cause;
}

#endif
