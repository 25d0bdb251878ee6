/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/parts/bucket.h"

#include "base/counter.h"

#define LONG_AGO_NS (UINT64_C(1) << 44)

/* NOLINTNEXTLINE(readability-non-const-parameter): the builtins write to them. */
void psw_bucket_renew(uint64_t *spent, uint64_t *renewed, uint64_t now, uint64_t most_owed)
{
    const uint64_t oldest = psw_ticks(now - LONG_AGO_NS), latest = psw_ticks(now) + most_owed;
    const uint64_t last = psw_counter_read(renewed);
    uint64_t seen = psw_bucket_read(spent), kept = seen;
    if (!last || now > last + 2 * LONG_AGO_NS || psw_later(seen, oldest) == oldest)
        kept = oldest;
    else if (psw_later(seen, latest) == seen)
        kept = latest;
    /* If another worker has spent from it meanwhile, it is fresh. */
    if (kept != seen)
        __atomic_compare_exchange_n(spent, &seen, kept, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    psw_counter_set(renewed, now | 1);
}
