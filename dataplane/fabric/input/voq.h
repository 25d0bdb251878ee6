/* SPDX-License-Identifier: BSD-3-Clause */
/* The two ways in for a run: past an empty VOQ straight to the ready ring, or into the VOQ. */
#ifndef PSW_FABRIC_INPUT_VOQ_H
#define PSW_FABRIC_INPUT_VOQ_H

#include "fabric/central/path.h"
#include "fabric/input/run.h"
#include "fabric/output/pace.h"
#include "fabric/output/ready.h"

/*
 * Makes ready up to `most` of the run's first packets, as far as path and port have room now, and
 * takes them off the run. Returns how many. With a `pledge` they are granted, and go before
 * unreserved traffic. The VOQ must be empty.
 */
static __rte_always_inline unsigned psw_voq_pass_by(struct psw_lane *lane, struct psw_flow *flow,
                                                    struct psw_run *run, unsigned most,
                                                    struct psw_pledge *pledge)
{
    struct psw_outlet *outlet = flow->outlet;
    struct psw_path *path = flow->path;
    int64_t room = psw_outlet_spare(lane, outlet, run->bytes, pledge);
    if (run->crossing != PSW_HAS_CROSSED) {
        if (!room || run->crossing == PSW_CROSSES_TOGETHER || path->grants ||
            (!pledge && path->turns.count))
            return 0;
        int64_t credit = psw_path_credit(lane, path, run->bytes);
        room = RTE_MIN(room, credit);
    }
    struct psw_ready *ready = &outlet->ready;
    unsigned count = RTE_MIN(most, psw_ready_room(ready));
    uint64_t bytes = run->bytes;
    if (unlikely(count < run->count || (int64_t)bytes > room)) {
        most = count;
        for (count = 0, bytes = 0; count < most && (int64_t)bytes < room; count++)
            bytes += run->wire[count];
        if (!count)
            return 0;
    }

    const uint32_t at = ready->tail % PSW_MAX_READY;
    if (likely(at + count <= PSW_MAX_READY))
        memcpy(&ready->packets[at], run->packets, count * sizeof(void *));
    else
        for (unsigned i = 0; i < count; i++)
            ready->packets[(at + i) % PSW_MAX_READY] = run->packets[i];
    if (unlikely(run->timed < count))
        psw_outlet_time(lane, flow, at + run->timed, lane->now, run->wire[run->timed], run->weight);
    const unsigned buffers = count * run->buffers;
    psw_ready_add(
        lane, outlet,
        (struct psw_receipt){flow->input, flow->sent, pledge, (uint32_t)bytes, count, buffers});
    psw_outlet_charge(lane, outlet, bytes);
    if (run->crossing != PSW_HAS_CROSSED)
        path->credit -= (int64_t)bytes;
    flow->input->held += buffers;
    if (pledge)
        psw_pledge_add(flow->input, pledge, (int32_t)buffers);
    psw_run_skip(run, count, bytes);
    return count;
}

/* Queues up to `count` of the run's first packets, takes them off it, and returns how many. */
unsigned psw_voq_push(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                      unsigned count);

/* The same for all that fq_codel wants, where there is room for `room`; the rest stay in the run.
 */
void psw_voq_push_hashed(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                         unsigned room, enum psw_drop reason);

/* Makes the packets that have been granted count as any other again. */
void psw_voq_revoke(struct psw_flow *flow);

/* Drops all that waits. */
void psw_voq_purge(struct psw_lane *lane, struct psw_flow *flow, enum psw_drop reason);

#endif
