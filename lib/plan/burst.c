/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/burst.h"

#include "plan/reach.h"

#include <math.h>

/* What leaves within t came within t + the bound, so it is at most σ + ρ (t + bound). */
uint32_t psw_burst_out(const struct psw_config *config, size_t reservation, unsigned to,
                       uint64_t bound_ns)
{
    const struct psw_reservation *entry = &config->reservations[reservation];
    double bytes = psw_metered_burst(config, entry) + (double)entry->rate * (double)bound_ns / 8e9;
    uint64_t whole = (uint64_t)fmin(ceil(bytes), UINT32_MAX);
    whole = psw_as_it_leaves(whole, psw_gains_tag(config, entry->from, to));
    return whole < UINT32_MAX ? (uint32_t)whole : UINT32_MAX;
}
