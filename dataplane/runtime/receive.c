/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Sharing an lcore's time among its receive queues. A queue that has received less than its
 * reservations allow is polled first in every pass, so it gets whatever time those packets take.
 * The rest of the time is shared evenly, by the clock. A queue in debt is not polled, and its own
 * ring overflows, which costs the lcore nothing.
 */
#include "fabric/input/enqueue.h"
#include "runtime/lcore.h"

/* Vector drivers return nothing to a request for fewer than 32. */
#define BURST PSW_RECEIVE_BURST
#define SHORT_BURST 32

/* The work of a pass ends after this much, so that reserved queues are soon polled again. */
#define PASS_NS 8000
#define PASS_PACKETS 256
#define TURN_NS 2000

/* A larger debt is not a queue's doing: the host has taken the CPU away. */
#define LONGEST_DEBT_NS 200000

/* A reserved queue may make up for a pause of this length, at this many bursts in each pass. */
#define LONGEST_ARREARS_NS 100000000
#define RESERVED_BURSTS 4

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

static bool may_poll(const struct psw_lcore *lcore, const struct psw_receive_queue *from)
{
    if (unlikely(!(lcore->lane->rules->ports & PSW_BIT(from->port))))
        return false;
    return likely(!from->input->crowded) || !psw_input_is_crowded(from->input) ||
           lcore->now - from->polled_at > lcore->lane->catch_up_ns / 2;
}

/* Takes one burst into the fabric, and reads the clock if there was any. Returns its packets. */
static unsigned poll_queue(struct psw_lcore *lcore, struct psw_receive_queue *from)
{
    struct rte_mbuf *packets[BURST];
    const uint64_t now = lcore->now, gap = now - from->polled_at, empty_at = from->empty_at;
    const unsigned count = psw_port_receive(from->device, from->queue, packets, from->burst);
    from->polled_at = now;
    if (count < from->burst) {
        from->empty_at = now;
        from->backlog = 0;
    } else if ((from->backlog += count) > from->longest_backlog) {
        psw_counter_set(&from->longest_backlog, from->backlog);
    }
    if (!count)
        return 0;
    if (unlikely(gap > from->longest_gap_ns))
        psw_counter_set(&from->longest_gap_ns, gap);
    if (lcore->lane->lent)
        warm_next_mbufs(from, count);
    psw_input_enqueue(from->input, packets, NULL, count, empty_at);
    psw_lcore_read_clock(lcore);
    /* Copies and system calls can make a burst dear. */
    from->burst = (lcore->now - now) * BURST > (uint64_t)PASS_NS * count ? SHORT_BURST : BURST;
    return count;
}

static unsigned poll_reserved(struct psw_lcore *lcore, struct psw_receive_queue *from,
                              const struct psw_share *share)
{
    const struct psw_input *input = from->input;
    /* Time earns credit for as long as packets may be waiting in the ring. */
    const double most = share->burst + share->bytes_per_ns * LONGEST_ARREARS_NS;
    from->credit += share->bytes_per_ns * (double)(int64_t)(lcore->now - from->credited_at);
    from->credit = RTE_MIN(from->credit, most);
    from->credited_at = lcore->now;
    unsigned received = 0;
    for (unsigned i = 0; i < RESERVED_BURSTS && from->credit > 0 && may_poll(lcore, from); i++) {
        const uint64_t bytes = input->bytes, copies = input->flooded;
        const unsigned count = poll_queue(lcore, from);
        if (count)
            from->credit -= (double)(int64_t)(input->bytes - bytes) *
                            (double)(int64_t)(count + input->flooded - copies) / count;
        received += count;
        if (!from->backlog) {
            from->credit = RTE_MIN(from->credit, share->burst);
            break;
        }
    }
    return received;
}

unsigned psw_lcore_receive_reserved(struct psw_lcore *lcore)
{
    const struct psw_duty *duty = &lcore->duty;
    unsigned received = 0;
    for (unsigned seen = 0; seen < duty->reserved_count && received < 2 * PASS_PACKETS; seen++) {
        const unsigned at = lcore->next_reserved;
        lcore->next_reserved = at + 1 < duty->reserved_count ? at + 1 : 0;
        received += poll_reserved(lcore, duty->queues[at], &duty->shares[at]);
    }
    return received;
}

unsigned psw_lcore_receive_evenly(struct psw_lcore *lcore)
{
    const struct psw_duty *duty = &lcore->duty;
    const uint64_t end = lcore->now + PASS_NS;
    const int64_t turn = TURN_NS + lcore->advance;
    int64_t least_debt = INT64_MAX;
    unsigned received = 0;
    for (unsigned seen = 0; seen < duty->queue_count && received < PASS_PACKETS && lcore->now < end;
         seen++) {
        struct psw_receive_queue *from = duty->queues[lcore->next_queue];
        lcore->next_queue = lcore->next_queue + 1 < duty->queue_count ? lcore->next_queue + 1 : 0;
        from->deficit = RTE_MAX(from->deficit, -(int64_t)LONGEST_DEBT_NS) + turn;
        from->deficit = RTE_MIN(from->deficit, (int64_t)TURN_NS);
        if (from->deficit <= 0) {
            least_debt = RTE_MIN(least_debt, 1 - from->deficit);
            continue;
        }
        const int64_t held = from->input->held;
        while (from->deficit > 0 && may_poll(lcore, from)) {
            const uint64_t began = lcore->now;
            received += poll_queue(lcore, from);
            from->deficit -= (int64_t)(lcore->now - began);
            if (!from->backlog)
                break;
        }
        if (from->input->held > held)
            lcore->bills[lcore->charged++] = (struct psw_bill){from, from->input->held - held};
    }
    lcore->advance = received || least_debt == INT64_MAX ? 0 : least_debt;
    return received;
}

void psw_lcore_settle(struct psw_lcore *lcore, uint64_t sending_ns)
{
    int64_t packets = 0;
    for (unsigned i = 0; i < lcore->charged; i++)
        packets += lcore->bills[i].packets;
    const double each = (double)(int64_t)sending_ns / (double)RTE_MAX(packets, INT64_C(1));
    for (unsigned i = 0; i < lcore->charged; i++) {
        struct psw_receive_queue *from = lcore->bills[i].queue;
        from->deficit -= (int64_t)(each * (double)lcore->bills[i].packets);
    }
    lcore->charged = 0;
}
