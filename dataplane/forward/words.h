/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Words that several threads change. All these calls are sequentially consistent, which the
 * summaries of the tables rely on: a writer sets its entry and then the summary's bit, and a
 * sweeper clears the bit and then looks at the entries again.
 */
#ifndef PSW_FORWARD_WORDS_H
#define PSW_FORWARD_WORDS_H

#include <stdbool.h>
#include <stdint.h>

static inline uint64_t psw_word_load(const uint64_t *word)
{
    return __atomic_load_n(word, __ATOMIC_SEQ_CST);
}

/* The exception: it orders nothing. */
static inline void psw_word_store(uint64_t *word, uint64_t value)
{
    __atomic_store_n(word, value, __ATOMIC_RELAXED);
}

static inline bool psw_word_replace(uint64_t *word, uint64_t old, uint64_t new)
{
    return __atomic_compare_exchange_n(word, &old, new, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

/* Writes only if it must, so that the word's line stays in every lcore's cache. */
static inline void psw_word_set(uint64_t *word, unsigned bit)
{
    if (!(psw_word_load(word) >> bit & 1))
        __atomic_fetch_or(word, UINT64_C(1) << bit, __ATOMIC_SEQ_CST);
}

static inline void psw_word_clear(uint64_t *word, unsigned bit)
{
    __atomic_fetch_and(word, ~(UINT64_C(1) << bit), __ATOMIC_SEQ_CST);
}

#endif
