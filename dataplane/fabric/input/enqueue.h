/* SPDX-License-Identifier: BSD-3-Clause */
/* A packet's first stage: finding its ports and its flow. */
#ifndef PSW_FABRIC_INPUT_ENQUEUE_H
#define PSW_FABRIC_INPUT_ENQUEUE_H

#include "fabric/parts/worker.h"

struct psw_received {
    struct rte_mbuf **packets;
    const uint8_t *outputs; /* NULL has them forwarded */
    unsigned count;         /* up to PSW_ROUTES_BURST */
    uint64_t time;          /* none of them came before this */
    bool stamped;           /* or else each came hash.fdir.hi ns before it */
    bool more;              /* the burst is short only because the caller asked for no more */
    bool priority; /* from the ring for reserved traffic, which waits for no rest of the other */
};

/*
 * Routes a burst, and queues it until it has made `most` copies. The input keeps the rest for
 * psw_input_resume, and must have none. The worker's time must be up to date.
 */
void psw_input_enqueue(struct psw_input *input, const struct psw_received *received, unsigned most);

static inline bool psw_input_has_rest(const struct psw_input *input, bool priority)
{
    return input->rests[priority].next < input->rests[priority].count;
}

void psw_input_resume(struct psw_input *input, bool priority, unsigned most);

#endif
