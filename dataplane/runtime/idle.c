/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * How an idle lcore sleeps. Packets reach it in three ways, and each bounds the sleep differently:
 * a port with a descriptor wakes it; a port without one must be asked, after naps that grow with
 * the quiet; and another lcore rings its doorbell. So that a busy lcore does not pay a system call
 * for every burst, the doorbell is armed only after all lcores have been quiet for a while.
 */
#include "runtime/lcore.h"

#include <poll.h>
#include <sys/eventfd.h>

#define SHORTEST_SLEEP_NS 20000
#define SHORT_NAP_NS 50000
#define LONG_NAP_NS 1000000
#define QUIET_NS 1000000
#define DEEP_SLEEP_NS 20000000 /* a lane needs passes even when idle */
#define WAKING_NS 250000
#define IGNORE_NS 100000000

/* A nap adds at most this share of the quiet before it to a packet's delay. */
#define NAP_DIVISOR 64

void psw_lcore_call_all(struct psw_switch *sw)
{
    for (struct psw_lcore *lcore = sw->lcores; lcore < sw->lcores + sw->lcore_count; lcore++)
        if (atomic_exchange(&lcore->wants_call, false)) {
            atomic_fetch_sub(&sw->sleepers, 1);
            eventfd_write(lcore->doorbell, 1);
        }
}

static bool others_active(const struct psw_lcore *lcore, uint64_t now)
{
    const struct psw_switch *sw = lcore->sw;
    for (struct psw_lcore *other = sw->lcores; other < sw->lcores + sw->lcore_count; other++)
        if (other != lcore && atomic_load(&other->active_at) + QUIET_NS > now)
            return true;
    return false;
}

static void disarm(struct psw_lcore *lcore)
{
    if (atomic_exchange(&lcore->wants_call, false))
        atomic_fetch_sub(&lcore->sw->sleepers, 1);
}

/* Looking again after arming closes the race with an lcore that has just found packets. */
static bool arm(struct psw_lcore *lcore, uint64_t now)
{
    if (others_active(lcore, now))
        return false;
    atomic_fetch_add(&lcore->sw->sleepers, 1);
    atomic_store(&lcore->wants_call, true);
    if (!others_active(lcore, now) && lcore->orders == lcore->done)
        return true;
    disarm(lcore);
    return false;
}

/* Returns false if some queue can only be asked. */
static bool list_descriptors(const struct psw_lcore *lcore, uint64_t now, struct pollfd *watched)
{
    bool all = true, receiving = !atomic_load_explicit(&lcore->drains, memory_order_relaxed);
    for (unsigned i = 0; i < lcore->duty.queue_count; i++) {
        const struct psw_receive_queue *from = lcore->duty.queues[i];
        bool usable = receiving && from->device->driver && now >= from->ignore_until;
        watched[i] = (struct pollfd){
            .fd = usable ? psw_port_descriptor(from->device, from->queue) : -1, .events = POLLIN};
        all &= watched[i].fd >= 0;
    }
    watched[lcore->duty.queue_count] = (struct pollfd){.fd = lcore->doorbell, .events = POLLIN};
    return all;
}

uint64_t psw_lcore_rest(struct psw_lcore *lcore, uint64_t now, uint64_t idle_ns)
{
    struct psw_switch *sw = lcore->sw;
    uint64_t due = lcore->lane ? psw_lane_due(lcore->lane) : PSW_NEVER;
    /* The packets that a full port refused are due at once, but it needs time. */
    if (lcore->refused)
        due = now + SHORT_NAP_NS;
    if (due < now + SHORTEST_SLEEP_NS)
        return 0;

    /* An lcore that armed its doorbell during our last burst may not have been seen then. */
    if (sw->lcore_count > 1 && idle_ns < QUIET_NS) {
        atomic_store(&lcore->active_at, now - idle_ns);
        if (atomic_load(&sw->sleepers))
            psw_lcore_call_all(sw);
    }

    struct pollfd watched[PSW_MAX_INPUTS + 1];
    uint64_t sleep_ns = RTE_MIN(due - now, (uint64_t)DEEP_SLEEP_NS);
    if (!list_descriptors(lcore, now, watched)) {
        uint64_t nap_ns = RTE_MAX(idle_ns / NAP_DIVISOR, (uint64_t)SHORTEST_SLEEP_NS);
        nap_ns = RTE_MIN(nap_ns, (uint64_t)LONG_NAP_NS);
        sleep_ns = RTE_MIN(sleep_ns, nap_ns);
    }
    if (sleep_ns > SHORT_NAP_NS && !arm(lcore, now))
        sleep_ns = SHORT_NAP_NS;

    struct timespec timeout = {.tv_nsec = (long)sleep_ns};
    int events = ppoll(watched, lcore->duty.queue_count + 1, &timeout, NULL);
    disarm(lcore);
    psw_lcore_read_clock(lcore);
    for (unsigned i = 0; i < lcore->duty.queue_count; i++) {
        struct psw_receive_queue *queue = lcore->duty.queues[i];
        if (watched[i].revents & ~POLLIN)
            queue->ignore_until = now + IGNORE_NS;
        /* A packet would have ended the sleep, so none has waited for longer than waking takes. */
        if (watched[i].fd >= 0) {
            queue->polled_at = lcore->now;
            queue->empty_at = RTE_MAX(queue->empty_at, lcore->now - WAKING_NS);
        }
    }
    eventfd_t calls;
    if (events > 0 && watched[lcore->duty.queue_count].revents)
        eventfd_read(lcore->doorbell, &calls);
    return now + sleep_ns;
}
