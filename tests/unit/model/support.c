/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

void random_permutation(struct psw_random *random, uint32_t *items, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        uint32_t other = psw_random_below(random, i + 1);
        items[i] = other < i ? items[other] : i;
        items[other] = i;
    }
}

void ranked_permutation(uint32_t rank, uint32_t *items, uint32_t count)
{
    for (uint32_t i = 0; i < count; rank /= ++i) {
        uint32_t other = rank % (i + 1);
        items[i] = other < i ? items[other] : i;
        items[other] = i;
    }
}
