/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/input/reserve.h"

#include "fabric/input/voq.h"
#include "fabric/output/ceiling.h"

/*
 * After a pause, a ring holds more conforming packets than the bound allows for. Up to this many
 * are granted from the input's shared buffer, and once a burst of them waits, the ring does.
 */
#define BEYOND_ALLOWANCE (PSW_MAX_READY + 512)
#define CROWD 128

#define RETRY_NS 50000
#define STUCK_NS 2000000

static inline int64_t tokens(const struct psw_lane *lane, const struct psw_flow *flow,
                             const uint64_t *spent, uint64_t since)
{
    return psw_bucket_room(spent, &flow->rate, since, lane->now_ticks + flow->burst) - 1;
}

static inline void spend(const struct psw_flow *flow, uint64_t *spent, uint64_t bytes,
                         uint64_t since)
{
    if (bytes)
        psw_bucket_spend(spent, psw_rate_ticks(&flow->rate, bytes), since, flow->shares_meter);
}

static inline uint32_t metered(const struct psw_flow *flow, uint32_t wire, int growth)
{
    return wire - (uint32_t)(flow->meters_tag ? RTE_MIN(growth, 0) : growth);
}

static inline uint32_t size_of(const struct psw_flow *flow, const struct psw_run *run, unsigned i)
{
    return likely(!run->growth) ? run->wire[i] : metered(flow, run->wire[i], run->growth[i]);
}

/* How many of the first `most` packets fit into `room`, and their bytes. */
static inline unsigned fitting(const struct psw_flow *flow, const struct psw_run *run,
                               unsigned most, int64_t room, uint64_t *bytes)
{
    *bytes = run->bytes;
    if (likely(most == run->count && !run->growth && (int64_t)run->bytes <= room))
        return most;
    unsigned count = 0;
    for (*bytes = 0; count < most && (int64_t)(*bytes + size_of(flow, run, count)) <= room; count++)
        *bytes += size_of(flow, run, count);
    return count;
}

/* Returns how many conform. */
static unsigned police(const struct psw_lane *lane, struct psw_flow *flow,
                       const struct psw_run *run)
{
    const uint64_t since = flow->input->since;
    const int64_t room = tokens(lane, flow, &flow->meter->offered, since);
    uint64_t bytes;
    unsigned count = fitting(flow, run, run->count, room, &bytes);
    for (unsigned i = count + 1; i < run->count && room - (int64_t)bytes >= psw_wire_bytes(0); i++)
        if ((int64_t)(bytes + size_of(flow, run, i)) <= room) {
            bytes += size_of(flow, run, i);
            count++;
        }
    spend(flow, &flow->meter->offered, bytes, since);
    if (count < run->count)
        psw_counter_add(&flow->over_reservation, run->count - count);
    return count;
}

static inline int64_t pledge_room(const struct psw_lane *lane, const struct psw_flow *flow,
                                  int64_t beyond)
{
    /* The pools count on granted packets leaving in time. A device that is stuck gets no more. */
    const struct psw_outlet *outlet = flow->outlet;
    if (unlikely(outlet->grants && !psw_ready_room(&outlet->ready) &&
                 lane->now > outlet->grants->due + STUCK_NS))
        return 0;
    const int64_t covered = (int64_t)flow->pledge->allowance - flow->pledge->held;
    return RTE_MIN(RTE_MAX(covered, INT64_C(0)) + beyond, covered + BEYOND_ALLOWANCE);
}

/* For packets that end at `last`, and at byte `upto` of the flow. */
static void grant(struct psw_lane *lane, struct psw_grant *grant, struct psw_flow *flow,
                  struct psw_node *last, unsigned packets, unsigned buffers, uint64_t upto)
{
    flow->last_granted = last;
    flow->granted += packets;
    flow->granted_buffers += buffers;
    flow->granted_upto = upto;
    psw_pledge_add(flow->input, flow->pledge, (int32_t)buffers);
    *grant = (struct psw_grant){.flow = flow, .due = lane->now, .upto = upto};
    psw_path_grant(lane, grant);
}

static unsigned queue_granted(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run,
                              unsigned count)
{
    struct psw_grant *record = psw_stock_take(&lane->grants);
    if (!record)
        return 0;
    if (!(count = psw_voq_push(lane, flow, run, count))) {
        psw_stock_give(&lane->grants, &record->spare, &record->spare);
        return 0;
    }
    grant(lane, record, flow, flow->list.last, count, count * run->buffers, flow->in);
    if (flow->granted > RTE_MAX(flow->pledge->allowance, (uint32_t)CROWD))
        flow->input->crowded = flow;
    return count;
}

unsigned psw_reserve(struct psw_lane *lane, struct psw_flow *flow, struct psw_run *run)
{
    struct psw_input *input = flow->input;
    const unsigned conforming = police(lane, flow, run);
    if (unlikely(lane->fifo))
        return conforming;
    if (flow->length > flow->granted)
        return 0;

    uint64_t bytes;
    const int64_t room = tokens(lane, flow, &flow->meter->allowed, input->since);
    const unsigned entitled = fitting(flow, run, run->count, room, &bytes);
    unsigned count = entitled;
    const int64_t buffers =
        pledge_room(lane, flow, RTE_MAX(lane->buffer - input->held, INT64_C(0)) / 2);
    if (unlikely((int64_t)count * run->buffers > buffers))
        count =
            fitting(flow, run, buffers > 0 ? (unsigned)buffers / run->buffers : 0, room, &bytes);
    if (!count)
        return entitled;
    spend(flow, &flow->meter->allowed, bytes, input->since);

    const uint64_t before = run->bytes;
    unsigned taken = flow->length ? 0 : psw_voq_pass_by(lane, flow, run, count, flow->pledge);
    if (unlikely(flow->ceiling_count) && taken)
        psw_ceilings_charge(lane, flow, taken, before - run->bytes, true);
    if (taken < count)
        taken += queue_granted(lane, flow, run, count - taken);
    return entitled - taken;
}

void psw_reserve_backlog(struct psw_lane *lane, struct psw_flow *flow)
{
    if (!flow->meter || flow->length == flow->granted || lane->fifo)
        return;
    const uint64_t since = lane->now_ticks - psw_ticks(lane->catch_up_ns);
    const int64_t room = tokens(lane, flow, &flow->meter->allowed, since);
    const int64_t most = pledge_room(lane, flow, BEYOND_ALLOWANCE);
    struct psw_node *node = flow->granted ? flow->last_granted->next : flow->list.first;
    struct psw_node *last = NULL;
    uint64_t bytes = 0, upto = flow->granted ? flow->granted_upto : flow->out;
    unsigned packets = 0, buffers = 0;
    for (; node && buffers < most &&
           (int64_t)(bytes + metered(flow, node->wire, node->growth)) <= room;
         node = node->next) {
        bytes += metered(flow, node->wire, node->growth);
        upto += node->wire;
        buffers += node->buffers;
        packets++;
        last = node;
    }
    struct psw_grant *record = last ? psw_stock_take(&lane->grants) : NULL;
    if (record) {
        spend(flow, &flow->meter->allowed, bytes, since);
        grant(lane, record, flow, last, packets, buffers, upto);
    }
    if (buffers >= most || (last && !record)) {
        psw_wheel_set(&lane->wheel, &flow->timer, lane->now + RETRY_NS);
    } else if (node) {
        /* Live, a long backlog is granted in pieces of half a frame, which any bucket can hold. */
        uint64_t wanted = metered(flow, node->wire, node->growth);
        if (!lane->virtual_clock && flow->in - upto > 4 * PSW_TURN_BYTES)
            wanted =
                RTE_MAX(wanted, RTE_MIN(flow->input->full_frame, (uint32_t)PSW_TURN_BYTES) / 2);
        uint64_t paid = psw_later(psw_bucket_read(&flow->meter->allowed), since) +
                        psw_rate_ticks(&flow->rate, wanted);
        psw_wheel_set(&lane->wheel, &flow->timer,
                      psw_ticks_to_ns(paid - flow->burst, lane->now) + 1 + lane->batch_ns);
    }
}
