/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Emptying the ready rings into the devices. An lcore sends its own packets, on its own queue where
 * the device has one for it. Where it has not, the queue goes from lcore to lcore, which costs far
 * less than moving mbufs between caches. Packets are handed over only if the placement says so.
 */
#include "runtime/lcore.h"

/* Longer than a busy host deschedules the peer of a memif or vhost port. */
#define STALL_NS 250000000

/* A port that is only full keeps its packets, which pushes back into the queues that feed it. */
static bool has_stalled(struct psw_lcore *lcore, unsigned port)
{
    uint64_t *since = &lcore->refusing_since[port];
    if (!*since)
        *since = lcore->now;
    if (lcore->now - *since < STALL_NS)
        return false;
    if (!(atomic_load_explicit(&lcore->sw->stalled, memory_order_relaxed) & PSW_BIT(port)))
        atomic_fetch_or(&lcore->sw->stalled, PSW_BIT(port));
    return true;
}

static void has_recovered(struct psw_lcore *lcore, unsigned port)
{
    if (lcore->now - lcore->refusing_since[port] >= STALL_NS)
        atomic_fetch_and(&lcore->sw->stalled, ~PSW_BIT(port));
    lcore->refusing_since[port] = 0;
}

/* Returns how many packets left the ring. */
static inline unsigned send_ring(struct psw_lcore *lcore, unsigned port, struct psw_ready *ready,
                                 bool own)
{
    struct psw_switch *sw = lcore->sw;
    const unsigned queue = lcore->duty.own_queue & PSW_BIT(port) ? lcore->index : 0;
    struct rte_mbuf **packets;
    unsigned moved = 0, count;
    /* Another lane may fill its ring for ever, and the pass must end. */
    while (moved < PSW_MAX_READY && (count = psw_ready_peek(ready, &packets))) {
        enum psw_drop refusal = PSW_DROP_LINK_DOWN;
        unsigned lost = count;
        const bool down = atomic_load_explicit(&sw->down, memory_order_relaxed) & PSW_BIT(port);
        if (likely(!down) || lcore->duty.connects & PSW_BIT(port)) {
            /* Asking for all of them at once is faster than the driver's misses, one by one. */
            for (unsigned i = 0; !own && i < count; i++) {
                rte_prefetch0(packets[i]);
                rte_prefetch0(RTE_PTR_ADD(packets[i], RTE_CACHE_LINE_MIN_SIZE));
            }
            unsigned sent = psw_port_transmit(&sw->ports[port], queue, packets, count, &refusal);
            if (likely(sent)) {
                own ? psw_ready_finish(ready, sent) : psw_ready_commit(ready, sent);
                if (unlikely(lcore->refusing_since[port]))
                    has_recovered(lcore, port);
                moved += sent;
                if (likely(sent == count) || refusal == PSW_PORT_BUSY)
                    continue;
            }
            if (refusal != PSW_PORT_BUSY) {
                lost = 1;
            } else if (down && !psw_port_has_peer(&sw->ports[port])) {
                refusal = PSW_DROP_LINK_DOWN;
            } else if (has_stalled(lcore, port)) {
                refusal = PSW_DROP_PORT_STALLED;
            } else {
                lcore->refused = true;
                lcore->unsent |= own ? PSW_BIT(port) : 0;
                break;
            }
        }
        psw_ready_discard(ready, lost, refusal);
        if (own)
            psw_ready_finish(ready, 0);
        moved += lost;
    }
    return moved;
}

/* Nobody waits for the queue. An lcore that finds it taken goes on, and is let go first next time.
 */
static unsigned borrow_queue(struct psw_lcore *lcore, unsigned port)
{
    struct psw_baton *baton = &lcore->sw->batons[port];
    const struct psw_lcore *other = atomic_load_explicit(&baton->wanted_by, memory_order_relaxed);
    if (other)
        atomic_store_explicit(&baton->wanted_by, NULL, memory_order_relaxed);
    if (other && other != lcore) {
        lcore->unsent |= PSW_BIT(port);
        return 1;
    }
    if (atomic_exchange_explicit(&baton->taken, true, memory_order_acquire)) {
        atomic_store_explicit(&baton->wanted_by, lcore, memory_order_relaxed);
        lcore->unsent |= PSW_BIT(port);
        return 1;
    }
    const unsigned moved = send_ring(lcore, port, &lcore->lane->outlets[port]->ready, true);
    atomic_store_explicit(&baton->taken, false, memory_order_release);
    return moved;
}

unsigned psw_lcore_transmit(struct psw_lcore *lcore)
{
    struct psw_lane *lane = lcore->lane;
    const struct psw_common *common = lcore->common;
    unsigned moved = 0;
    lcore->refused = false;
    if (likely(lane)) {
        const uint64_t ports = (psw_lane_work(lane) & lcore->duty.sends) | lcore->unsent;
        lcore->unsent = 0;
        FOR_EACH_BIT (port, ports & lcore->duty.borrows)
            rte_prefetch0_write(&lcore->sw->batons[port]);
        FOR_EACH_BIT (port, ports & ~lcore->duty.borrows)
            moved += send_ring(lcore, (unsigned)port, &lane->outlets[port]->ready, true);
        FOR_EACH_BIT (port, ports & lcore->duty.borrows)
            moved += borrow_queue(lcore, (unsigned)port);
        moved += lane->moved;
        lane->moved = 0;
    }
    FOR_EACH_BIT (port, lcore->duty.collects)
        for (unsigned other = 0; other < common->lane_count; other++)
            if (common->lanes[other] != lane)
                moved += send_ring(lcore, (unsigned)port,
                                   &common->lanes[other]->outlets[port]->ready, false);
    return moved;
}

void psw_lcore_abandon(struct psw_lcore *lcore, uint64_t ports)
{
    const struct psw_common *common = lcore->common;
    FOR_EACH_BIT (port, ports) {
        lcore->refusing_since[port] = 0;
        for (unsigned index = 0; index < common->lane_count; index++) {
            const bool own = common->lanes[index] == lcore->lane;
            struct psw_ready *ready = &common->lanes[index]->outlets[port]->ready;
            struct rte_mbuf **packets;
            if (!((own ? lcore->duty.sends : lcore->duty.collects) & PSW_BIT(port)))
                continue;
            for (unsigned count; (count = psw_ready_peek(ready, &packets));)
                psw_ready_discard(ready, count, PSW_DROP_PORT_REMOVED);
            if (own)
                psw_ready_finish(ready, 0);
        }
    }
    lcore->unsent &= ~ports;
}
