/* SPDX-License-Identifier: BSD-3-Clause */
/* The input and output calls of fabric.h, where every input module is a lane of its own. */
#include "fabric/input/enqueue.h"
#include "fabric/state.h"

void psw_fabric_enqueue_to(struct psw_fabric *fabric, unsigned port, unsigned queue,
                           struct rte_mbuf **packets, const uint8_t *outputs, unsigned count,
                           uint64_t now)
{
    if (!count)
        return;
    struct psw_input *input = psw_fabric_input(fabric, port, queue);
    psw_lane_tick(input->lane, now);
    /* The caller has emptied its ring in every pass, unless it is catching up with a pause. */
    psw_input_enqueue(input, packets, outputs, count,
                      input->lane->behind_ns ? 0 : input->lane->worked_at);
}

void psw_fabric_enqueue(struct psw_fabric *fabric, unsigned port, unsigned queue,
                        struct rte_mbuf **packets, unsigned count, uint64_t now)
{
    psw_fabric_enqueue_to(fabric, port, queue, packets, NULL, count, now);
}

unsigned psw_fabric_cross(struct psw_fabric *fabric, unsigned module, uint64_t now)
{
    struct psw_lane *lane = fabric->common.modules[module]->lane;
    psw_lane_tick(lane, now);
    psw_lane_work(lane);
    const unsigned moved = lane->moved;
    lane->moved = 0;
    return moved;
}

uint64_t psw_fabric_input_due(const struct psw_fabric *fabric, unsigned module)
{
    return psw_lane_due(fabric->common.modules[module]->lane);
}

static uint8_t *lane_of(struct psw_fabric *fabric, unsigned port)
{
    return &fabric->collectors[__atomic_load_n(&fabric->module_of[port], __ATOMIC_RELAXED)]
                .lane[port];
}

static struct psw_ready *ring_of(const struct psw_fabric *fabric, unsigned port, unsigned lane)
{
    return &fabric->common.lanes[lane]->outlets[port]->ready;
}

unsigned psw_fabric_peek(struct psw_fabric *fabric, unsigned port, struct rte_mbuf ***packets)
{
    uint8_t *lane = lane_of(fabric, port);
    unsigned count = 0;
    for (unsigned tried = 0; tried < fabric->common.lane_count; tried++) {
        if ((count = psw_ready_peek(ring_of(fabric, port, *lane), packets)))
            break;
        *lane = *lane + 1U < fabric->common.lane_count ? *lane + 1 : 0;
    }
    return count;
}

void psw_fabric_commit(struct psw_fabric *fabric, unsigned port, unsigned count)
{
    if (!count)
        return;
    uint8_t *lane = lane_of(fabric, port);
    psw_ready_commit(ring_of(fabric, port, *lane), count);
    *lane = *lane + 1U < fabric->common.lane_count ? *lane + 1 : 0;
}

void psw_fabric_discard(struct psw_fabric *fabric, unsigned port, unsigned count,
                        enum psw_drop reason)
{
    psw_ready_discard(ring_of(fabric, port, *lane_of(fabric, port)), count, reason);
}

unsigned psw_fabric_dequeue(struct psw_fabric *fabric, unsigned port, struct rte_mbuf **packets,
                            unsigned room)
{
    struct rte_mbuf **ready;
    unsigned taken = 0;
    for (unsigned count; taken < room && (count = psw_fabric_peek(fabric, port, &ready));
         taken += count) {
        count = RTE_MIN(count, room - taken);
        memcpy(packets + taken, ready, count * sizeof(void *));
        psw_fabric_commit(fabric, port, count);
    }
    return taken;
}

uint64_t psw_fabric_collect(struct psw_fabric *fabric, unsigned module, uint64_t now)
{
    struct psw_collector *collector = &fabric->collectors[module];
    uint64_t generation = __atomic_load_n(&fabric->generation, __ATOMIC_ACQUIRE);
    /* A lane that has yet to take up a policy may still send to a port that it removed. */
    if (unlikely(generation != collector->generation))
        generation = RTE_MIN(generation, psw_fabric_oldest_policy(fabric));
    const uint64_t ports = __atomic_load_n(&collector->ports, __ATOMIC_ACQUIRE);
    const uint64_t removed = psw_counter_read(&collector->removed);
    struct rte_mbuf **packets;
    uint64_t ready = 0;
    collector->now = now;
    FOR_EACH_BIT (port, ports & removed)
        for (unsigned count; (count = psw_fabric_peek(fabric, (unsigned)port, &packets));)
            psw_fabric_discard(fabric, (unsigned)port, count, PSW_DROP_PORT_REMOVED);
    FOR_EACH_BIT (port, ports & ~removed)
        ready |= (uint64_t)(psw_fabric_peek(fabric, (unsigned)port, &packets) != 0) << port;
    if (unlikely(generation != collector->generation))
        __atomic_store_n(&collector->generation, generation, __ATOMIC_RELEASE);
    return ready;
}

uint64_t psw_fabric_output_due(const struct psw_fabric *fabric, unsigned module)
{
    const struct psw_collector *collector = &fabric->collectors[module];
    uint64_t due = PSW_NEVER;
    FOR_EACH_BIT (port, __atomic_load_n(&collector->ports, __ATOMIC_ACQUIRE)) {
        struct rte_mbuf **packets;
        for (unsigned lane = 0; lane < fabric->common.lane_count; lane++)
            if (psw_ready_peek(ring_of(fabric, (unsigned)port, lane), &packets))
                return collector->now;
        const struct psw_port_time *time = fabric->common.lanes[0]->outlets[port]->time;
        if (psw_counter_read(&time->claimants))
            due = RTE_MIN(due, psw_ticks_to_ns(psw_bucket_read(&time->spent), collector->now));
    }
    return due;
}
