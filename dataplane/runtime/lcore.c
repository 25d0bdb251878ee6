/* SPDX-License-Identifier: BSD-3-Clause */
/* The forwarding loop. It works on whole bursts, and never looks at a packet. */
#include "runtime/lcore.h"

#include <sched.h>
#include <sys/prctl.h>

/* Sleeping and waking cost about this much, so a shorter gap is cheaper to poll through. */
#define SPIN_NS 30000

/* Less lateness than this is the ordinary cost of waking up. */
#define SHORTEST_PAUSE_NS 100000

static void begin_polling(struct psw_lcore *lcore, bool all)
{
    for (unsigned i = 0; i < lcore->duty.queue_count; i++) {
        struct psw_receive_queue *queue = lcore->duty.queues[i];
        if (all || !queue->burst) {
            queue->polled_at = lcore->now;
            queue->burst = PSW_RECEIVE_BURST;
        }
    }
}

void psw_lcore_obey(struct psw_lcore *lcore)
{
    const unsigned orders = atomic_load_explicit(&lcore->orders, memory_order_acquire);
    psw_lcore_read_clock(lcore);
    psw_lcore_abandon(lcore, lcore->duty.sends & ~lcore->next_duty.sends);
    lcore->duty = lcore->next_duty;
    lcore->next_queue = lcore->next_reserved = 0;
    /* Packets for a new port may have become ready before it was dealt. */
    lcore->unsent = lcore->duty.sends;
    if (lcore->lane)
        lcore->lane->own = lcore->duty.sends;
    begin_polling(lcore, false);
    atomic_store_explicit(&lcore->done, orders, memory_order_release);
}

/* Reserved packets are sent before any other queue is polled. */
static unsigned make_pass(struct psw_lcore *lcore, bool receiving)
{
    unsigned moved = 0;
    if (receiving && lcore->duty.reserved_count && psw_lcore_receive_reserved(lcore)) {
        moved = 1 + psw_lcore_transmit(lcore);
        psw_lcore_read_clock(lcore);
    }
    if (receiving)
        moved += psw_lcore_receive_evenly(lcore);
    const uint64_t received_at = lcore->now;
    moved += psw_lcore_transmit(lcore);
    psw_lcore_read_clock(lcore);
    if (lcore->charged)
        psw_lcore_settle(lcore, lcore->now - received_at);
    psw_counter_add(&lcore->stats.passes, 1);
    /* A queue that is in debt may have packets. */
    return moved + (receiving && lcore->advance);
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

    psw_lcore_read_clock(lcore);
    begin_polling(lcore, true);
    uint64_t worked_at = lcore->now, late_ns = 0;
    enum psw_phase phase;
    while ((phase = atomic_load_explicit(&sw->phase, memory_order_acquire)) != PSW_PHASE_STOP) {
        if (unlikely(phase == PSW_PHASE_DRAIN))
            atomic_store_explicit(&lcore->drains, true, memory_order_release);
        if (unlikely(atomic_load_explicit(&lcore->orders, memory_order_relaxed) !=
                     atomic_load_explicit(&lcore->done, memory_order_relaxed)))
            psw_lcore_obey(lcore);
        const uint64_t began = lcore->now;
        const unsigned moved = make_pass(lcore, phase == PSW_PHASE_FORWARD);
        uint64_t back_by = 0;
        if (moved) {
            atomic_store_explicit(&lcore->active_at, began, memory_order_release);
            if (unlikely(atomic_load_explicit(&sw->sleepers, memory_order_relaxed)))
                psw_lcore_call_all(sw);
        } else if (began - worked_at > SPIN_NS &&
                   !atomic_load_explicit(&sw->poll, memory_order_relaxed)) {
            back_by = psw_lcore_rest(lcore, lcore->now, began - worked_at);
        }

        const uint64_t now = lcore->now;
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
