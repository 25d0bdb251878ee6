/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/admit.h"

#include "fabric/output/ceiling.h"
#include "fabric/output/outlet.h"

/*
 * Live, a VOQ that has lost this many times its limit, and never ran empty, absorbs no burst: its
 * sender just sends too much. It is kept short until it does run empty. That costs no throughput,
 * and the mbufs that pass through it stay in the cache.
 */
#define HOPELESS_LOSS 2
#define AFTER_PAUSE_NS 2000000
#define STANDING_AT_LEAST 16

static uint32_t limit_of(const struct psw_lane *lane, struct psw_flow *flow)
{
    /* A port that makes up for a pause empties any VOQ. */
    if (!flow->length && lane->now > lane->paused_at + AFTER_PAUSE_NS)
        flow->dropped_when_empty = flow->dropped;
    if (lane->virtual_clock || lane->fifo ||
        flow->dropped - flow->dropped_when_empty < (uint64_t)HOPELESS_LOSS * lane->queue)
        return lane->queue;
    const uint32_t share = flow->outlet->standing / RTE_MAX(flow->outlet->occupied, 1U);
    const uint32_t standing = RTE_MAX(share, (uint32_t)STANDING_AT_LEAST);
    return RTE_MIN(lane->queue, standing);
}

static void drop(struct psw_flow *flow, const struct psw_run *run, enum psw_drop reason)
{
    if (!run->count)
        return;
    psw_counter_add(&flow->dropped, run->count);
    psw_counter_add(&flow->input->dropped[reason], run->count);
    psw_run_free(run);
}

/* With fabric.queue as a time, the VOQs that wait for a port split that much between them. */
static unsigned room_in_time(const struct psw_flow *flow, const struct psw_run *run, unsigned most)
{
    const struct psw_outlet *outlet = flow->outlet;
    const unsigned sharing = outlet->occupied + !flow->length + outlet->elsewhere;
    const uint64_t limit = outlet->queue_bytes / sharing;
    uint64_t bytes = flow->in - (flow->granted ? flow->granted_upto : flow->out);
    unsigned count = 0;
    /* However short the time, one packet may wait. */
    for (bool empty = flow->length == flow->granted; count < most; count++, empty = false)
        if ((bytes += run->wire[count]) > limit && !empty)
            break;
    return count;
}

/* How many of the run's first packets may wait, and why the next may not. */
static unsigned room_for(const struct psw_lane *lane, struct psw_flow *flow,
                         const struct psw_run *run, enum psw_drop *reason)
{
    const uint32_t waiting = lane->fifo ? flow->outlet->length : flow->length - flow->granted;
    const uint32_t limit = limit_of(lane, flow);
    unsigned room = RTE_MIN(limit - RTE_MIN(waiting, limit), run->count);
    *reason = lane->fifo ? PSW_DROP_FIFO_FULL : PSW_DROP_VOQ_FULL;
    if (!room)
        return 0;
    if (unlikely(flow->outlet->queue_bytes))
        room = room_in_time(flow, run, room);
    const unsigned buffers = psw_buffer_room(flow, run);
    if (buffers < room)
        *reason = PSW_DROP_BUFFER_FULL;
    return RTE_MIN(room, buffers);
}

/* A FIFO serves each run when its turn comes, as a port serves a grant. */
static void push_in_order(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                          unsigned count)
{
    struct psw_grant *place = psw_stock_take(&lane->grants);
    if (!place)
        return;
    psw_voq_push(lane, flow, run, count);
    *place = (struct psw_grant){.flow = flow, .due = lane->now, .upto = flow->in};
    psw_outlet_grant(lane, place);
}

/* A burst may be longer than a short VOQ, which the port would have emptied meanwhile. */
static bool make_room(struct psw_lane *lane, struct psw_flow *flow)
{
    const uint32_t length = flow->length;
    struct psw_module *module = flow->input->module;
    if (module->due <= lane->now && !psw_path_is_idle(flow->path)) {
        psw_module_spend(module);
        module->due = 0;
    }
    if (flow->outlet->resume <= lane->now && lane->backlogged & flow->outlet->bit)
        psw_outlet_serve(lane, flow->outlet);
    return flow->length < length;
}

static void pass_by(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run)
{
    const uint64_t before = run->bytes;
    const int64_t room = psw_ceilings_room(lane, flow);
    unsigned most = psw_buffer_room(flow, run);
    if (room < (int64_t)before) {
        unsigned count = 0;
        for (int64_t bytes = 0; count < most && bytes < room; count++)
            bytes += run->wire[count];
        most = count;
    }
    const unsigned passed = psw_voq_pass_by(lane, flow, run, most, NULL);
    if (passed && flow->ceiling_count)
        psw_ceilings_charge(lane, flow, passed, before - run->bytes, true);
}

void psw_admit_waiting(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                       unsigned entitled)
{
    const unsigned offered = run->count;
    enum psw_drop reason;
    unsigned room;
    /* Copies that cross together are not on their path before all have been admitted. */
    const bool may_serve = run->crossing != PSW_CROSSES_TOGETHER;
    do {
        if (!flow->length)
            pass_by(lane, flow, run);
        if (!run->count)
            return;
        if (!(room = room_for(lane, flow, run, &reason)))
            continue;
        if (unlikely(lane->fifo)) {
            push_in_order(lane, flow, run, room);
        } else if (flow->hashed) {
            struct psw_run part = *run;
            part.bytes = psw_run_bytes(run, room);
            part.count = room;
            psw_run_skip(run, room, part.bytes);
            psw_voq_push_hashed(lane, flow, &part, room, reason);
            drop(flow, &part, PSW_DROP_BUFFER_FULL);
        } else {
            psw_voq_push(lane, flow, run, room);
        }
    } while (run->count && may_serve && make_room(lane, flow));

    const uint64_t limit = flow->outlet->queue_bytes;
    if ((!psw_path_is_idle(flow->path) || flow->copied) &&
        (run->count || 2 * flow->length >= lane->queue ||
         (limit && 2 * (flow->in - flow->out) >= limit)))
        flow->path->pressed = true;
    if (flow->meter && !flow->timer.link)
        psw_reserve_backlog(lane, flow);
    if (flow->hashed && run->count)
        psw_voq_push_hashed(lane, flow, run, 0, reason);
    if (unlikely(entitled > offered - run->count))
        psw_counter_add(&flow->lost, entitled - (offered - run->count));
    drop(flow, run, reason);
}
