/* SPDX-License-Identifier: BSD-3-Clause */
/* Sets of ports, modules, workers or packets, as the bits of one word. */
#ifndef PSW_FABRIC_PARTS_BITS_H
#define PSW_FABRIC_PARTS_BITS_H

#include <stdbool.h>
#include <stdint.h>

#define FOR_EACH_BIT(bit, mask)                                             \
    for (uint64_t bit##_rest = (mask), bit;                                 \
         bit##_rest && (bit = (uint64_t)__builtin_ctzll(bit##_rest), true); \
         bit##_rest &= bit##_rest - 1)

#define PSW_BIT(index) (UINT64_C(1) << (index))

/* Bits 0 to count - 1, for a count from 1 to 64. */
static inline uint64_t psw_first_bits(unsigned count)
{
    return UINT64_MAX >> (-count % 64);
}

#endif
