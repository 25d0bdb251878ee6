/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Where a receive queue has few flows, each burst is sorted by flow. Every stage then keeps a
 * flow's state in registers for a whole run of its packets, and does not wait for its own last
 * store. With many flows the runs are too short to pay, so each stage's loop has two forms, and
 * `in_runs` chooses. Either form is right for packets in any order.
 */
#ifndef PSW_FABRIC_RUNS_H
#define PSW_FABRIC_RUNS_H

#include "forward/forward.h"

#include <emmintrin.h>

#define PSW_RUNS_MOST_FLOWS 8
#define PSW_RUNS_FEWEST_PACKETS 16

/* A bit for each of PSW_ROUTES_BURST targets that, under `mask`, equals `wanted`. */
static inline uint64_t psw_find_targets(const uint16_t *targets, uint16_t mask, uint16_t wanted)
{
    _Static_assert(PSW_ROUTES_BURST % 16 == 0 && PSW_ROUTES_BURST <= 64, "one word of bits");
    const __m128i masks = _mm_set1_epi16((short)mask), wanteds = _mm_set1_epi16((short)wanted);
    uint64_t found = 0;
    for (unsigned at = 0; at < PSW_ROUTES_BURST; at += 16) {
        __m128i low = _mm_and_si128(_mm_loadu_si128((const __m128i *)&targets[at]), masks);
        __m128i high = _mm_and_si128(_mm_loadu_si128((const __m128i *)&targets[at + 8]), masks);
        __m128i equal =
            _mm_packs_epi16(_mm_cmpeq_epi16(low, wanteds), _mm_cmpeq_epi16(high, wanteds));
        found |= (uint64_t)_mm_movemask_epi8(equal) << at;
    }
    return found;
}

#endif
