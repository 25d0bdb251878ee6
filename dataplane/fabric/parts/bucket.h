/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The token bucket behind every rate: a port's, a reservation's and a ceiling's. Its state is one
 * word, the time up to which its rate has been spent, so that workers can share it without a lock.
 * Times are in ticks of 2^-16 ns, and wrap every three days; psw_bucket_renew keeps them near.
 */
#ifndef PSW_FABRIC_PARTS_BUCKET_H
#define PSW_FABRIC_PARTS_BUCKET_H

#include <stdbool.h>
#include <stdint.h>

#define PSW_TICK_SHIFT 16
#define PSW_MOST_TICKS 0x1p60
#define PSW_MOST_BYTES (INT64_C(1) << 40)

/* Whoever uses a bucket renews it at least once in 2^40 ns, which is 18 minutes. */
#define PSW_RENEWAL_SHIFT 40

struct psw_rate {
    double ticks_per_byte, bytes_per_tick;
};

static inline struct psw_rate psw_rate_of(uint64_t bits_per_second)
{
    double ticks_per_byte = 8e9 * (1 << PSW_TICK_SHIFT) / (double)bits_per_second;
    return (struct psw_rate){ticks_per_byte, 1 / ticks_per_byte};
}

static inline uint64_t psw_ticks(uint64_t ns)
{
    return ns << PSW_TICK_SHIFT;
}

/* Rounded down. */
static inline uint64_t psw_rate_ticks(const struct psw_rate *rate, uint64_t bytes)
{
    double ticks = (double)(int64_t)bytes * rate->ticks_per_byte;
    return (uint64_t)(int64_t)(ticks < PSW_MOST_TICKS ? ticks : PSW_MOST_TICKS);
}

static inline uint64_t psw_later(uint64_t one, uint64_t other)
{
    return (int64_t)(one - other) > 0 ? one : other;
}

/* The whole ns in which `ticks` falls, or `now` if that is later. */
static inline uint64_t psw_ticks_to_ns(uint64_t ticks, uint64_t now)
{
    return now + ((psw_later(ticks, psw_ticks(now)) - psw_ticks(now)) >> PSW_TICK_SHIFT);
}

static inline uint64_t psw_bucket_read(const uint64_t *spent)
{
    return __atomic_load_n(spent, __ATOMIC_RELAXED);
}

/* The bytes that are unspent between two times, rounded up. Time before `since` is lost. */
static inline int64_t psw_bucket_room(const uint64_t *spent, const struct psw_rate *rate,
                                      uint64_t since, uint64_t until)
{
    int64_t ticks = (int64_t)(until - psw_later(psw_bucket_read(spent), since));
    if (ticks <= 0)
        return 0;
    double bytes = (double)ticks * rate->bytes_per_tick;
    return bytes < (double)PSW_MOST_BYTES ? (int64_t)bytes + 1 : PSW_MOST_BYTES;
}

/* Returns when the ticks begin. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the builtins write to it. */
static inline uint64_t psw_bucket_spend(uint64_t *spent, uint64_t ticks, uint64_t since,
                                        bool shared)
{
    uint64_t seen = psw_bucket_read(spent);
    if (!shared)
        __atomic_store_n(spent, psw_later(seen, since) + ticks, __ATOMIC_RELAXED);
    while (shared && !__atomic_compare_exchange_n(spent, &seen, psw_later(seen, since) + ticks,
                                                  true, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        ;
    return psw_later(seen, since);
}

/*
 * Brings a bucket within reach of `now`, and forgives any debt of more than `most_owed` ticks.
 * `renewed` is when that was last done, in ns.
 */
void psw_bucket_renew(uint64_t *spent, uint64_t *renewed, uint64_t now, uint64_t most_owed);

#endif
