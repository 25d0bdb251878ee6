/* SPDX-License-Identifier: BSD-3-Clause */
/* A live lcore: its thread, and its clock. */
#include "eal/realtime.h"
#include "runtime/loop/lcore.h"

#include <sched.h>
#include <sys/prctl.h>

/* Sleeping and waking cost about this much, so a shorter gap is cheaper to poll through. */
#define SPIN_NS 30000
#define SAMPLE_EVERY_NS 2000000
/* A shorter gap is not worth a system call. No step takes the next, unless it enters the kernel. */
#define SHORTEST_PAUSE_NS 5000
#define LONGEST_STEP_NS 50000
#define LONGEST_KERNEL_STEP_NS 2000000

static uint64_t read_tsc(struct psw_lcore *lcore)
{
    return psw_fabric_now(lcore->loop->fabric);
}

/* Returns the time for which the thread has not run since the last sample. */
static int64_t sample_cpu_time(struct psw_lcore *lcore)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    const uint64_t cpu_time = (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
    const int64_t away = (int64_t)(lcore->now - lcore->sampled_at - (cpu_time - lcore->cpu_time));
    lcore->sampled_at = lcore->now;
    lcore->cpu_time = cpu_time;
    return away;
}

/* The kernel may not know of time that a hypervisor or an interrupt took. */
static bool lost_cpu(struct psw_lcore *lcore, uint64_t gap)
{
    return gap > SHORTEST_PAUSE_NS &&
           (sample_cpu_time(lcore) > (int64_t)gap / 2 ||
            gap > (lcore->in_kernel ? LONGEST_KERNEL_STEP_NS : LONGEST_STEP_NS));
}

const struct psw_clock psw_tsc_clock = {read_tsc, lost_cpu};

static void begin(struct psw_lcore *lcore)
{
    psw_counter_set(&lcore->counts.cpu, sched_getcpu());
    psw_eal_go_realtime(lcore->worker->rules->config->realtime);
    /* By default the kernel may end a sleep 50 µs late. */
    prctl(PR_SET_TIMERSLACK, 1000UL);
    lcore->slot_end = PSW_NEVER;
    psw_lcore_read_clock(lcore);
    for (unsigned i = 0; i < 2 * lcore->queue_count; i++)
        lcore->queues[i / 2]->rings[i % 2] =
            (struct psw_polled_ring){lcore->now, lcore->now, 0, lcore->now};
}

int psw_lcore_run(void *argument)
{
    struct psw_lcore *lcore = argument;
    struct psw_loop *loop = lcore->loop;
    begin(lcore);
    uint64_t worked_at = lcore->now, worked_in = 0;
    enum psw_phase phase;
    while ((phase = atomic_load_explicit(&loop->phase, memory_order_acquire)) != PSW_PHASE_STOP) {
        if (unlikely(!(lcore->receiving = phase == PSW_PHASE_FORWARD)))
            atomic_store_explicit(&lcore->drains, true, memory_order_release);
        if (unlikely(atomic_load_explicit(&lcore->orders, memory_order_relaxed) !=
                     atomic_load_explicit(&lcore->done, memory_order_relaxed)))
            psw_lcore_obey(lcore);
        if (unlikely(lcore->now - lcore->sampled_at > SAMPLE_EVERY_NS))
            sample_cpu_time(lcore);

        const uint64_t began = lcore->now;
        if (psw_lcore_step(lcore)) {
            psw_counter_add(&lcore->counts.busy_ns, lcore->now - began);
            worked_at = lcore->now;
            worked_in = lcore->counts.passes;
            atomic_store_explicit(&lcore->active_at, worked_at, memory_order_release);
            if (unlikely(atomic_load_explicit(&loop->sleepers, memory_order_relaxed)))
                psw_lcore_call_all(loop);
        } else if (lcore->now - worked_at > SPIN_NS && lcore->counts.passes > worked_in + 1 &&
                   !lcore->worker->rules->config->poll &&
                   psw_lcore_rest(lcore, lcore->now - worked_at)) {
            /* Every slot is visited before the next sleep. */
            worked_in = lcore->counts.passes;
            sample_cpu_time(lcore);
        }
    }
    psw_worker_publish(lcore->worker);
    lcore->running = false;
    return 0;
}
