/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Pacing a port at its rate. The wire's clock says when all that the device has been given will
 * have left. A worker may run it ahead of the present by the port's lookahead, which lasts until
 * its next visit. So each packet's departure is known, and so is all that can be in front of one.
 */
#ifndef PSW_FABRIC_OUTPUT_WIRE_H
#define PSW_FABRIC_OUTPUT_WIRE_H

#include "fabric/parts/worker.h"

static inline uint64_t psw_output_lookahead(const struct psw_worker *worker,
                                            const struct psw_output *output)
{
    return output->lookahead + (output->guarded ? psw_ticks(worker->slack_ns) : 0);
}

/* Where other workers send too, granted packets look further, which shuts the others' rest out. */
static inline uint64_t psw_granted_lookahead(const struct psw_worker *worker,
                                             const struct psw_output *output)
{
    return psw_output_lookahead(worker, output) << output->shared;
}

/* The bytes that may start. The last packet may run over. */
static inline int64_t psw_wire_room(const struct psw_worker *worker,
                                    const struct psw_output *output, uint64_t lookahead)
{
    return psw_bucket_room(&output->wire->spent, &output->rate, worker->now_ticks,
                           worker->now_ticks + psw_ticks(1) + lookahead);
}

/* When the wire will have room again, in ns. */
static inline uint64_t psw_wire_opens(const struct psw_worker *worker,
                                      const struct psw_output *output, uint64_t lookahead)
{
    return psw_ticks_to_ns(psw_bucket_read(&output->wire->spent) - lookahead, worker->now);
}

/* Finds how much may pass the VOQs by, and when unreserved packets are next worth serving. */
void psw_output_reopen(const struct psw_worker *worker, struct psw_output *output);

/* The lookahead of this worker's VOQs: less, if another's pairs have had less of the port. */
uint64_t psw_output_compare(const struct psw_worker *worker, struct psw_output *output);

/* Tells the other workers which pairs still wait, and how many unreserved bytes went. */
void psw_output_claim(const struct psw_worker *worker, const struct psw_output *output,
                      uint64_t unreserved);

/* Takes the port's rate and queue from the worker's rules. */
void psw_output_configure(const struct psw_worker *worker, struct psw_output *output);

#endif
