/* SPDX-License-Identifier: BSD-3-Clause */
/* Seeded random numbers that are the same on every machine (SplitMix64). */
#ifndef PSW_BASE_RANDOM_H
#define PSW_BASE_RANDOM_H

#include <stdint.h>

struct psw_random {
    uint64_t state; /* any seed will do */
};

static inline uint64_t psw_random_next(struct psw_random *random)
{
    uint64_t mixed = random->state += 0x9e3779b97f4a7c15ULL;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9ULL;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebULL;
    return mixed ^ (mixed >> 31);
}

/* Uniform in [0, limit). */
static inline uint32_t psw_random_below(struct psw_random *random, uint32_t limit)
{
    return (uint32_t)(((unsigned __int128)psw_random_next(random) * limit) >> 64);
}

/* Uniform in [0, 1). */
static inline double psw_random_fraction(struct psw_random *random)
{
    return (double)(psw_random_next(random) >> 11) * 0x1p-53;
}

#endif
