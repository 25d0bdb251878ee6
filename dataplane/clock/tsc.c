/* SPDX-License-Identifier: BSD-3-Clause */
#include "clock/tsc.h"

#include <rte_cycles.h>
#include <time.h>

#define SECOND_NS 1000000000ULL
#define STEP_NS 1000000
#define LONGEST_NS 100000000
#define TRIES 32
#define TOLERANCE 50000 /* one part in so many */

/* The clock was read within `doubt` cycles of `cycles`. */
struct reading {
    uint64_t ns, cycles, doubt;
};

/* The raw clock, since NTP may be slewing the others by far more than the tolerance. */
static struct reading read_both(void)
{
    struct reading best = {.doubt = UINT64_MAX};
    for (unsigned i = 0; i < TRIES; i++) {
        struct timespec time;
        const uint64_t before = rte_rdtsc_precise();
        clock_gettime(CLOCK_MONOTONIC_RAW, &time);
        const uint64_t doubt = (rte_rdtsc_precise() - before) / 2;
        if (doubt < best.doubt)
            best = (struct reading){
                .ns = (uint64_t)time.tv_sec * SECOND_NS + (uint64_t)time.tv_nsec,
                .cycles = before + doubt,
                .doubt = doubt,
            };
    }
    return best;
}

uint64_t psw_tsc_hz(void)
{
    const struct reading first = read_both();
    for (;;) {
        nanosleep(&(struct timespec){.tv_nsec = STEP_NS}, NULL);
        const struct reading last = read_both();
        const uint64_t ns = last.ns - first.ns, cycles = last.cycles - first.cycles;
        if (ns >= LONGEST_NS || (ns >= STEP_NS && cycles / TOLERANCE > first.doubt + last.doubt))
            return (uint64_t)((unsigned __int128)cycles * SECOND_NS / ns);
    }
}
