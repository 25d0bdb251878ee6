/* SPDX-License-Identifier: BSD-3-Clause */
/* The TSC in ns, on a clock that can leave out the time when the thread did not have the CPU. */
#ifndef PSW_BENCH_TRIAL_CLOCK_H
#define PSW_BENCH_TRIAL_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

/*
 * Nothing tells a thread that a hypervisor took its CPU, so a stall is known by its length: a step
 * between two readings that is many times what the packets handled in it can have cost.
 */
#define PSW_STALL_NS 25000
#define PSW_STALL_NS_PER_PACKET 250

struct psw_bench_clock {
    bool skips_stalls;
    uint64_t wall, now; /* at the last reading; `now` is `wall` less the stalls */
    uint64_t stalls, longest_stall;
};

/* `packets` were handled since the last reading. Returns `now`. */
static inline uint64_t psw_bench_clock_step(struct psw_bench_clock *clock, uint64_t wall,
                                            unsigned packets)
{
    uint64_t step = wall > clock->wall ? wall - clock->wall : 0;
    clock->wall += step;
    if (!clock->skips_stalls || step <= PSW_STALL_NS + (uint64_t)packets * PSW_STALL_NS_PER_PACKET)
        return clock->now += step;
    clock->stalls++;
    if (step > clock->longest_stall)
        clock->longest_stall = step;
    return clock->now;
}

#endif
