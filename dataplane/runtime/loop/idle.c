/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * How an idle lcore sleeps. Packets reach it in three ways, and each bounds the sleep differently:
 * a port with a descriptor wakes it; a port without one must be asked, after naps that grow with
 * the quiet; and another lcore rings its doorbell. So that a busy lcore does not pay a system call
 * for every burst, the doorbell is armed only after all lcores have been quiet for a while.
 */
#include "runtime/loop/lcore.h"

#include <poll.h>
#include <sys/eventfd.h>

#define SHORTEST_SLEEP_NS 20000
#define SHORT_NAP_NS 50000
#define LONG_NAP_NS 1000000
#define QUIET_NS 1000000
#define DEEP_SLEEP_NS 20000000 /* a worker needs slots even when idle */
#define EARLY_NS 50000
#define WAKING_NS 250000
#define IGNORE_NS 100000000

/* A nap adds at most this share of the quiet before it to a packet's delay. */
#define NAP_DIVISOR 64

void psw_lcore_call_all(struct psw_loop *loop)
{
    for (struct psw_lcore *lcore = loop->lcores; lcore < loop->lcores + loop->lcore_count; lcore++)
        if (atomic_exchange(&lcore->wants_call, false)) {
            atomic_fetch_sub(&loop->sleepers, 1);
            eventfd_write(lcore->doorbell, 1);
        }
}

static bool others_active(const struct psw_lcore *lcore, uint64_t now)
{
    const struct psw_loop *loop = lcore->loop;
    for (struct psw_lcore *other = loop->lcores; other < loop->lcores + loop->lcore_count; other++)
        if (other != lcore && atomic_load(&other->active_at) + QUIET_NS > now)
            return true;
    return false;
}

static void disarm(struct psw_lcore *lcore)
{
    if (atomic_exchange(&lcore->wants_call, false))
        atomic_fetch_sub(&lcore->loop->sleepers, 1);
}

/* Looking again after arming closes the race with an lcore that has just found packets. */
static bool arm(struct psw_lcore *lcore, uint64_t now)
{
    if (others_active(lcore, now))
        return false;
    atomic_fetch_add(&lcore->loop->sleepers, 1);
    atomic_store(&lcore->wants_call, true);
    if (!others_active(lcore, now) && lcore->orders == lcore->done)
        return true;
    disarm(lcore);
    return false;
}

/* A receive ring has the place of its number, and bonds and the doorbell follow. */
struct watch {
    struct pollfd list[2 * PSW_MAX_INPUTS + PSW_MAX_PORTS + 1];
    unsigned count;
    bool all; /* no queue has to be asked */
};

static void list_descriptors(const struct psw_lcore *lcore, struct watch *watch)
{
    watch->all = true;
    for (watch->count = 0; watch->count < 2 * lcore->queue_count; watch->count++) {
        const struct psw_receive_queue *from = lcore->queues[watch->count / 2];
        const bool priority = watch->count % 2, exists = !priority || psw_has_priority_ring(from);
        int fd = -1;
        if (exists && lcore->receiving && from->device->driver && lcore->now >= from->ignore_until)
            fd = psw_port_descriptor(from->device, priority ? from->device->queues : from->queue);
        watch->list[watch->count] = (struct pollfd){.fd = fd, .events = POLLIN};
        watch->all &= fd >= 0 || !exists;
    }
    FOR_EACH_BIT (port, lcore->tended)
        watch->list[watch->count++] =
            (struct pollfd){.fd = lcore->loop->ports[port].tend_descriptor, .events = POLLIN};
    watch->list[watch->count++] = (struct pollfd){.fd = lcore->doorbell, .events = POLLIN};
}

static void wake(struct psw_lcore *lcore, const struct watch *watch, uint64_t sleep_ns)
{
    const uint64_t began = lcore->now;
    lcore->slot_end = PSW_NEVER;
    const uint64_t slept = psw_lcore_read_clock(lcore);
    psw_counter_add(&lcore->counts.asleep_ns, slept);
    /* A packet would have ended the sleep, so none has waited for longer than waking takes. */
    psw_worker_note_holdup(lcore->worker, PSW_CAUSE_SLEEP,
                           RTE_MIN(slept, watch->all ? WAKING_NS : sleep_ns + WAKING_NS));
    if (slept > sleep_ns + WAKING_NS)
        psw_lcore_overrun(lcore, slept - sleep_ns);
    for (unsigned i = 0; i < 2 * lcore->queue_count; i++) {
        struct psw_polled_ring *ring = &lcore->queues[i / 2]->rings[i % 2];
        if (watch->list[i].revents & ~POLLIN)
            lcore->queues[i / 2]->ignore_until = began + IGNORE_NS;
        if (watch->list[i].fd >= 0) {
            ring->polled_at = RTE_MIN(lcore->now, began + sleep_ns);
            ring->since = RTE_MAX(ring->since, ring->polled_at - WAKING_NS);
        }
    }
    eventfd_t calls;
    if (watch->list[watch->count - 1].revents)
        eventfd_read(lcore->doorbell, &calls);
}

bool psw_lcore_rest(struct psw_lcore *lcore, uint64_t idle_ns)
{
    struct psw_loop *loop = lcore->loop;
    const uint64_t now = lcore->now;
    /* A port cannot make up for lost time, so the lcore is back early. A full one needs time. */
    const uint64_t due =
        lcore->refused ? now + EARLY_NS + SHORT_NAP_NS : psw_worker_due(lcore->worker);
    lcore->refused = false;
    if (due < now + EARLY_NS + SHORTEST_SLEEP_NS)
        return false;
    /* An lcore that armed its doorbell during our last burst may not have been seen then. */
    if (loop->lcore_count > 1 && idle_ns < QUIET_NS) {
        atomic_store(&lcore->active_at, now - idle_ns);
        if (atomic_load(&loop->sleepers))
            psw_lcore_call_all(loop);
    }
    struct watch watch;
    list_descriptors(lcore, &watch);
    uint64_t sleep_ns = RTE_MIN(due - now - EARLY_NS, (uint64_t)DEEP_SLEEP_NS);
    if (!watch.all) {
        uint64_t nap_ns = RTE_MAX(idle_ns / NAP_DIVISOR, (uint64_t)SHORTEST_SLEEP_NS);
        nap_ns = RTE_MIN(nap_ns, (uint64_t)LONG_NAP_NS);
        sleep_ns = RTE_MIN(sleep_ns, nap_ns);
    }
    if (sleep_ns > SHORT_NAP_NS && !arm(lcore, now))
        sleep_ns = SHORT_NAP_NS;
    ppoll(watch.list, watch.count, &(struct timespec){.tv_nsec = (long)sleep_ns}, NULL);
    disarm(lcore);
    wake(lcore, &watch, sleep_ns);
    return true;
}
