/* SPDX-License-Identifier: BSD-3-Clause */
/* A packet's last stage: what the device has done with an offer. */
#ifndef PSW_FABRIC_OUTPUT_DEPART_H
#define PSW_FABRIC_OUTPUT_DEPART_H

#include "fabric/parts/worker.h"

/* The device has taken the first `count` by the worker's time, at `each_ns` to their inputs. */
void psw_output_commit(struct psw_worker *worker, struct psw_output *output, unsigned count,
                       int64_t each_ns);

/* Frees the first `count`, and counts them as dropped. */
void psw_output_discard(struct psw_worker *worker, struct psw_output *output, unsigned count,
                        enum psw_drop reason);

/* Drops the packets that come from one of `from`, and are not in a VOQ. Ends their turns. */
void psw_output_purge(struct psw_worker *worker, struct psw_output *output, uint64_t from,
                      enum psw_drop reason);

/* When the last bit leaves of the packet that ends `bytes` into the offer. */
static inline uint64_t psw_offer_departure(const struct psw_worker *worker,
                                           const struct psw_output *output, uint64_t bytes)
{
    const uint64_t end = output->offer.start + psw_rate_ticks(&output->rate, bytes);
    return psw_ticks_to_ns(end + psw_ticks(1) - 1, worker->now);
}

#endif
