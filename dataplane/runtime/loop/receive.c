/* SPDX-License-Identifier: BSD-3-Clause */
/* Taking bursts into the fabric, from devices and from central rings, each sized to fit its slot.
 */
#include "runtime/loop/lcore.h"

#include <math.h>

void psw_lcore_find_queues(struct psw_lcore *lcore)
{
    struct psw_loop *loop = lcore->loop;
    const struct psw_worker *worker = lcore->worker;
    const struct psw_rules *rules = worker->rules;
    for (unsigned index = 0; index < psw_worker_voqs(worker); index++)
        worker->voqs[index]->device = NULL;
    lcore->queue_count = 0;
    FOR_EACH_BIT (port, rules->ports)
        for (unsigned queue = 0; queue < rules->config->ports[port].queues; queue++) {
            struct psw_input *input = psw_fabric_input(loop->fabric, (unsigned)port, queue);
            struct psw_receive_queue *from = &loop->queues[port][queue];
            if (input->worker != worker)
                continue;
            if (from->born != rules->born[port]) {
                const struct psw_polled_ring ring = {lcore->now, lcore->now, 0, lcore->now};
                from->rings[0] = from->rings[1] = ring;
                from->backlog = from->ignore_until = 0;
                from->born = rules->born[port];
            }
            from->device = &loop->ports[port];
            from->input = input;
            from->port = (uint16_t)port;
            from->queue = (uint16_t)queue;
            from->each_ns =
                (uint32_t)ceil(psw_cost_of(rules->core->costs[port].receive, input->full_frame)) +
                PSW_FORWARD_NS + PSW_MIRROR_NS * __builtin_popcountll(rules->mirrors[port]);
            input->own->device = lcore->queues[lcore->queue_count++] = from;
        }
}

/*
 * A virtual device fills its mbufs one by one. If the last ones went to another lcore, the next are
 * in that one's cache, and asking for them all at once takes half the time.
 */
static void warm_next_mbufs(struct psw_receive_queue *queue, unsigned count)
{
    struct rte_mempool *pool = queue->device->queue_pools[queue->queue];
    const struct rte_mempool_cache *cache =
        pool ? rte_mempool_default_cache(pool, rte_lcore_id()) : NULL;
    if (!cache || queue->device->physical || queue->cached == cache->len + count)
        return;
    queue->cached = cache->len + count;
    void *mbufs[PSW_ROUTES_BURST];
    if (rte_mempool_get_bulk(pool, mbufs, count))
        return;
    for (unsigned i = 0; i < count; i++) {
        rte_prefetch0_write(mbufs[i]);
        rte_prefetch0_write(RTE_PTR_ADD(mbufs[i], RTE_CACHE_LINE_MIN_SIZE));
        rte_prefetch0_write(RTE_PTR_ADD(mbufs[i], sizeof(struct rte_mbuf) + RTE_PKTMBUF_HEADROOM));
    }
    rte_mempool_put_bulk(pool, mbufs, count);
}

/* Vector drivers return and refill only so many in a call, so only an empty call ends a ring. */
static inline unsigned ask(struct psw_port *device, unsigned queue, struct rte_mbuf **packets,
                           unsigned wanted, bool *empty)
{
    const unsigned each = device->least_burst;
    unsigned count = psw_port_receive(device, queue, packets, each > 1 ? each : wanted);
    unsigned last = count;
    while (each > 1 && last && count + each <= wanted)
        count += last = psw_port_receive(device, queue, packets + count, each);
    *empty = each > 1 || device->stamps ? !last : count < wanted;
    return count;
}

/* Returns a time before which none of the packets came. A ring is new once it has turned over. */
static inline uint64_t note_poll(struct psw_receive_queue *from, bool priority, uint64_t now,
                                 unsigned count, bool empty)
{
    struct psw_polled_ring *ring = &from->rings[priority];
    const uint64_t since = ring->since, gap = now - ring->polled_at;
    ring->polled_at = now;
    if (empty || count >= ring->to_mark) {
        ring->since = empty ? now : ring->mark;
        ring->mark = now;
        ring->to_mark = from->device->rx_ring;
    } else {
        ring->to_mark -= count;
    }
    if (priority == psw_has_priority_ring(from)) {
        from->backlog += count;
        if (unlikely(from->backlog > psw_counter_read(&from->longest_backlog)))
            psw_counter_set(&from->longest_backlog, from->backlog);
        if (count && unlikely(gap > psw_counter_read(&from->longest_gap_ns)))
            psw_counter_set(&from->longest_gap_ns, gap);
        from->backlog = empty ? 0 : from->backlog;
    }
    return from->device->rx_ring ? since : now;
}

static inline unsigned copies_within(uint64_t ns)
{
    return (unsigned)RTE_MIN(ns / PSW_QUEUE_NS + 1, (uint64_t)UINT16_MAX);
}

unsigned psw_lcore_poll(struct psw_lcore *lcore, struct psw_receive_queue *from, bool priority,
                        uint64_t ns)
{
    struct psw_input *input = from->input;
    struct psw_port *device = from->device;
    if (unlikely(psw_input_has_rest(input, priority))) {
        psw_input_resume(input, priority, copies_within(ns));
        lcore->step_ns = psw_lcore_read_clock(lcore);
        return 1;
    }
    /* What could only be dropped had better wait in the device's ring. */
    if (unlikely(!lcore->receiving || (input->own->crowded && psw_voqs_is_crowded(input->own)) ||
                 (input->ring_count && !psw_input_can_cross(input))))
        return 0;

    struct rte_mbuf *packets[PSW_ROUTES_BURST];
    const uint32_t each = from->each_ns + PSW_QUEUE_NS;
    const uint64_t began = lcore->now;
    const unsigned wanted =
        ns >= (uint64_t)each * PSW_ROUTES_BURST ? PSW_ROUTES_BURST : (uint32_t)ns / each + 1;
    bool empty;
    const unsigned count =
        ask(device, priority ? device->queues : from->queue, packets, wanted, &empty);
    struct psw_received received = {packets,        NULL,
                                    count,          note_poll(from, priority, began, count, empty),
                                    device->stamps, count >= wanted,
                                    priority};
    if (!count)
        return 0;
    lcore->in_kernel = device->stamps;
    lcore->emptied = empty;
    lcore->step_ns = psw_lcore_read_clock(lcore);
    /* A stamp counts from the call, which a holdup may have put off. */
    if (device->stamps)
        received.time = lcore->now - lcore->step_ns;
    uint8_t outputs[PSW_ROUTES_BURST];
    for (unsigned i = 0; unlikely(lcore->loop->directed) && i < count; i++) {
        outputs[i] = (uint8_t)packets[i]->vlan_tci_outer;
        received.outputs = outputs;
    }
    if (input->ring_count)
        warm_next_mbufs(from, count);
    const unsigned copies = copies_within(ns - RTE_MIN(ns, (uint64_t)count * from->each_ns));
    psw_input_enqueue(input, &received, RTE_MAX(copies, RTE_MIN(count, wanted)));
    lcore->emptied &= !psw_input_has_rest(input, priority);
    lcore->step_ns += psw_lcore_read_clock(lcore);
    return count;
}

unsigned psw_lcore_drain(struct psw_lcore *lcore, struct psw_voqs *voqs, bool reserved, uint64_t ns)
{
    if (unlikely(voqs->crowded) && psw_voqs_is_crowded(voqs))
        return 0;
    const uint64_t fit = ns / (PSW_CROSS_NS + PSW_QUEUE_NS) + 1;
    const unsigned count =
        psw_worker_drain(voqs, reserved, (unsigned)RTE_MIN(fit, UINT64_C(2) * PSW_ROUTES_BURST));
    if (count)
        lcore->step_ns = psw_lcore_read_clock(lcore);
    return count;
}
