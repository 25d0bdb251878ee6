/* SPDX-License-Identifier: BSD-3-Clause */
/* Counters that one thread writes and any thread may read. They cost no locked instruction. */
#ifndef PSW_BASE_COUNTER_H
#define PSW_BASE_COUNTER_H

#include <stdint.h>

static inline uint64_t psw_counter_read(const uint64_t *counter)
{
    return __atomic_load_n(counter, __ATOMIC_RELAXED);
}

#define psw_counter_set(counter, value) __atomic_store_n(counter, value, __ATOMIC_RELAXED)

static inline void psw_counter_add(uint64_t *counter, uint64_t amount)
{
    psw_counter_set(counter, *counter + amount);
}

#endif
