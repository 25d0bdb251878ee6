/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Times are kept if, for every t, the levels with d ≤ t ask no more than is served:
 * Σ (σ + ρ (t − d)) ≤ rate × t − shortfall. Since Σρ ≤ rate, only each t = d can fail.
 */
#include "plan/edf.h"

#include <math.h>

/* What reservations without a deadline give up, so that those with one are not left at the limit.
 */
#define COURTESY 0.01

/* The small term keeps a double's last bit from costing a nanosecond. */
static uint64_t whole_ns(double time)
{
    return (uint64_t)fmin(ceil(time - 1e-6), 0x1p61);
}

struct spare {
    double bytes, rate;
};

/* The service that the other placed levels leave by a time, and how fast that grows. */
static struct spare spare_at(const struct psw_edf *edf, unsigned level, double time)
{
    struct spare spare = {edf->rate * time - edf->shortfall, edf->rate};
    for (unsigned other = 0; other < PSW_MAX_LEVELS; other++) {
        double due = (double)edf->times[other];
        if (other == level || !edf->times[other] || due > time)
            continue;
        spare.bytes -= edf->bursts[other] + edf->rates[other] * (time - due);
        spare.rate -= edf->rates[other];
    }
    return spare;
}

uint64_t psw_edf_earliest(const struct psw_edf *edf, unsigned level)
{
    double burst = edf->bursts[level], rate = edf->rates[level], time = 0;
    /* It may come before another level only by as much as that one has to spare. */
    for (unsigned other = 0; other < PSW_MAX_LEVELS; other++) {
        double due = (double)edf->times[other];
        if (other != level && edf->times[other])
            time = fmax(time, due - fmax(0, spare_at(edf, level, due).bytes - burst) / rate);
    }
    struct spare spare = spare_at(edf, level, time);
    return whole_ns(time + fmax(0, burst - spare.bytes) / fmax(spare.rate, rate));
}

uint64_t psw_edf_common(const struct psw_edf *edf)
{
    double bytes = edf->shortfall;
    for (unsigned level = 0; level < PSW_MAX_LEVELS; level++)
        bytes += edf->bursts[level];
    return whole_ns(bytes / edf->rate);
}

static void tighten(struct psw_edf *edf, unsigned level)
{
    uint64_t time = edf->times[level] ? psw_edf_earliest(edf, level) : 0;
    if (time < edf->times[level])
        edf->times[level] = time;
}

void psw_edf_complete(struct psw_edf *edf)
{
    if (edf->bursts[0] > 0)
        edf->times[0] = whole_ns((double)psw_edf_earliest(edf, 0) * (1 + COURTESY));
    for (unsigned level = 1; level <= PSW_MAX_LEVELS; level++)
        tighten(edf, level % PSW_MAX_LEVELS);
}
