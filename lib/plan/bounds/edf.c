/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Times are kept if, for every t, the levels with d ≤ t ask no more than is served:
 * Σ (σ + ρ (t − d)) ≤ rate × t − shortfall. Since Σρ ≤ rate, only each t = d can fail.
 */
#include "plan/bounds/edf.h"

#include <math.h>

/* What reservations without a deadline give up, so that those with one are not left at the limit.
 */
#define COURTESY 0.01

/* The small term keeps a double's last bit from costing a nanosecond. */
static uint64_t whole_ns(double time)
{
    return (uint64_t)fmin(ceil(time - 1e-6), 0x1p61);
}

/* Lists the other placed levels by their times, in which order they mostly are. */
static unsigned list_others(const struct psw_edf *edf, unsigned level, unsigned *others)
{
    unsigned count = 0;
    for (unsigned turn = 1; turn <= PSW_MAX_LEVELS; turn++) {
        unsigned other = turn % PSW_MAX_LEVELS, place = count;
        if (other == level || !edf->times[other])
            continue;
        for (count++; place && edf->times[others[place - 1]] > edf->times[other]; place--)
            others[place] = others[place - 1];
        others[place] = other;
    }
    return count;
}

/* Between two of the others' times, the service that they leave grows in a straight line. */
uint64_t psw_edf_earliest(const struct psw_edf *edf, unsigned level)
{
    unsigned others[PSW_MAX_LEVELS], count = list_others(edf, level, others);
    double burst = edf->bursts[level], rate = edf->rates[level];
    double spare = -edf->shortfall, slope = edf->rate, now = 0;
    double time = (burst - spare) / slope;
    for (unsigned index = 0; index < count; index++) {
        double due = (double)edf->times[others[index]];
        spare += slope * (due - now) - edf->bursts[others[index]];
        slope = fmax(slope - edf->rates[others[index]], rate);
        now = due;
        /* It may come before another level only by as much as that one has to spare. */
        time = fmax(time, due + (burst - spare) / (spare < burst ? slope : rate));
    }
    return whole_ns(time);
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
