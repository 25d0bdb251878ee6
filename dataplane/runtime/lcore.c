/* SPDX-License-Identifier: BSD-3-Clause */
/* The forwarding loop. It works on whole bursts, and never looks at a packet. */
#include "runtime/lcore.h"

#include "base/counter.h"

#include <sched.h>
#include <sys/prctl.h>

#define BURST 128

/* After so many packets the other input modules wait for the next pass, and mbufs stay cached. */
#define ENOUGH_FOR_A_PASS 256

/* Longer than a busy host deschedules the peer of a memif or vhost port. */
#define STALL_NS 250000000

/* Sleeping and waking cost about this much, so a shorter gap is cheaper to poll through. */
#define SPIN_NS 30000

/* Less lateness than this is the ordinary cost of waking up. */
#define SHORTEST_PAUSE_NS 100000

/* A port that is only full keeps its packets, which pushes back into the queues that feed it. */
static bool has_stalled(struct psw_egress *egress, uint64_t now)
{
    if (!egress->refusing_since)
        egress->refusing_since = now;
    if (now - egress->refusing_since < STALL_NS)
        return false;
    atomic_store_explicit(&egress->stalled, true, memory_order_relaxed);
    return true;
}

static unsigned transmit(struct psw_lcore *lcore, unsigned port, uint64_t now)
{
    struct psw_switch *sw = lcore->sw;
    struct psw_egress *egress = &sw->egress[port];
    struct rte_mbuf **packets;
    unsigned moved = 0, ready;
    while ((ready = psw_fabric_peek(sw->fabric, port, &packets))) {
        enum psw_drop refusal = PSW_DROP_LINK_DOWN;
        unsigned lost = ready;
        if (likely(!atomic_load_explicit(&egress->down, memory_order_relaxed))) {
            unsigned sent = psw_port_transmit(&sw->ports[port], 0, packets, ready, &refusal);
            if (likely(sent)) {
                psw_fabric_commit(sw->fabric, port, sent);
                egress->refusing_since = 0;
                atomic_store_explicit(&egress->stalled, false, memory_order_relaxed);
                moved += sent;
                if (likely(sent == ready) || refusal == PSW_PORT_BUSY)
                    continue;
            }
            if (refusal != PSW_PORT_BUSY) {
                lost = 1;
            } else if (has_stalled(egress, now)) {
                refusal = PSW_DROP_PORT_STALLED;
            } else {
                lcore->refused = true;
                break;
            }
        }
        psw_fabric_discard(sw->fabric, port, lost, refusal);
        moved += lost;
    }
    return moved;
}

/*
 * A virtual device fills its mbufs one by one. If the last ones went to another lcore, the next are
 * in that one's cache, and asking for them all at once takes half the time.
 */
static void warm_next_mbufs(struct psw_receive_queue *queue, unsigned count)
{
    struct rte_mempool *pool = queue->device->pool;
    const struct rte_mempool_cache *cache =
        pool ? rte_mempool_default_cache(pool, rte_lcore_id()) : NULL;
    if (!cache || queue->device->physical || queue->cached == cache->len + count)
        return;
    queue->cached = cache->len + count;
    void *mbufs[BURST];
    if (rte_mempool_get_bulk(pool, mbufs, count))
        return;
    for (unsigned i = 0; i < count; i++) {
        rte_prefetch0_write(mbufs[i]);
        rte_prefetch0_write(RTE_PTR_ADD(mbufs[i], RTE_CACHE_LINE_MIN_SIZE));
        rte_prefetch0_write(RTE_PTR_ADD(mbufs[i], sizeof(struct rte_mbuf) + RTE_PKTMBUF_HEADROOM));
    }
    rte_mempool_put_bulk(pool, mbufs, count);
}

static unsigned serve_input(struct psw_lcore *lcore, unsigned index, bool receiving, uint64_t now,
                            unsigned *received)
{
    struct psw_fabric *fabric = lcore->sw->fabric;
    const struct psw_lcore_input *input = &lcore->inputs[index];
    unsigned first = index ? input[-1].queues_end : 0;
    unsigned burst = (input->queues_end - first) * BURST > ENOUGH_FOR_A_PASS ? BURST / 2 : BURST;
    for (unsigned at = first; receiving && at < input->queues_end; at++) {
        struct psw_receive_queue *from = &lcore->queues[at];
        struct rte_mbuf *packets[BURST];
        unsigned count = psw_port_receive(from->device, from->queue, packets, burst);
        if (!count)
            continue;
        warm_next_mbufs(from, count);
        psw_fabric_enqueue(fabric, from->port, from->queue, packets, count, now);
        *received += count;
    }
    return psw_fabric_cross(fabric, input->module, now);
}

static unsigned make_pass(struct psw_lcore *lcore, bool receiving, uint64_t now)
{
    struct psw_fabric *fabric = lcore->sw->fabric;
    unsigned moved = 0, received = 0;
    for (unsigned served = 0; served < lcore->input_count && received < ENOUGH_FOR_A_PASS;
         served++) {
        moved += serve_input(lcore, lcore->next_input, receiving, now, &received);
        if (++lcore->next_input == lcore->input_count)
            lcore->next_input = 0;
    }
    moved += received;
    lcore->refused = false;
    for (unsigned i = 0; i < lcore->output_count; i++)
        for (uint64_t ready = psw_fabric_collect(fabric, lcore->outputs[i], now); ready;
             ready &= ready - 1)
            moved += transmit(lcore, (unsigned)__builtin_ctzll(ready), now);
    psw_counter_add(&lcore->stats.passes, 1);
    return moved;
}

static void count_pause(struct psw_lcore *lcore, uint64_t late_ns)
{
    if (late_ns <= atomic_load_explicit(&lcore->sw->catch_up_ns, memory_order_relaxed))
        return;
    psw_counter_add(&lcore->stats.pauses, 1);
    if (late_ns > lcore->stats.longest_pause_ns)
        psw_counter_set(&lcore->stats.longest_pause_ns, late_ns);
}

int psw_lcore_run(void *argument)
{
    struct psw_lcore *lcore = argument;
    struct psw_switch *sw = lcore->sw;
    psw_counter_set(&lcore->stats.cpu, sched_getcpu());
    /* By default the kernel may end a sleep 50 µs late. */
    prctl(PR_SET_TIMERSLACK, 1000UL);

    uint64_t now = psw_fabric_now(sw->fabric), worked_at = now, late_ns = 0;
    enum psw_phase phase;
    while ((phase = atomic_load_explicit(&sw->phase, memory_order_acquire)) != PSW_PHASE_STOP) {
        if (unlikely(phase == PSW_PHASE_DRAIN))
            atomic_store_explicit(&lcore->drains, true, memory_order_release);
        const uint64_t began = now;
        const unsigned moved = make_pass(lcore, phase == PSW_PHASE_FORWARD, began);
        uint64_t back_by = 0;
        if (moved) {
            atomic_store_explicit(&lcore->active_at, began, memory_order_release);
            if (unlikely(atomic_load_explicit(&sw->sleepers, memory_order_relaxed)))
                psw_lcore_call_all(sw);
        } else if (began - worked_at > SPIN_NS &&
                   !atomic_load_explicit(&sw->poll, memory_order_relaxed)) {
            back_by = psw_lcore_rest(lcore, began, began - worked_at);
        }

        now = psw_fabric_now(sw->fabric);
        const uint64_t expected = back_by ? back_by : began, late_before = late_ns;
        late_ns = now > expected ? now - expected : 0;
        if (moved) {
            psw_counter_add(&lcore->stats.busy_ns, now - began);
            worked_at = now;
            /* Lateness that kept no packet waiting does no harm, and is not counted. */
            if (unlikely(late_before + late_ns > SHORTEST_PAUSE_NS))
                count_pause(lcore, late_before + late_ns);
            late_ns = 0;
        } else if (back_by) {
            psw_counter_add(&lcore->stats.asleep_ns, now - began);
        }
    }
    lcore->running = false;
    return 0;
}
