/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The central stage: one rte_ring from each input module to each module, written in place. After
 * writing, the producer rings the consumer's bell, so that no pass has to look at every ring.
 */
#ifndef PSW_FABRIC_LINK_H
#define PSW_FABRIC_LINK_H

#include "fabric/cell.h"

#include <pathswitch/config.h>
#include <rte_lcore.h>
#include <rte_prefetch.h>
#include <rte_ring.h>
#include <rte_ring_peek_zc.h>
#include <stdbool.h>

#define FOR_EACH_BIT(bit, mask)                                             \
    for (uint64_t bit##_rest = (mask), bit;                                 \
         bit##_rest && (bit = (uint64_t)__builtin_ctzll(bit##_rest), true); \
         bit##_rest &= bit##_rest - 1)

#define PSW_BIT(index) (UINT64_C(1) << (index))

/*
 * Each input module counts its writes here, and the consumer compares the counts with those that
 * it last heard, four at a time. So each count has one writer, and no instruction needs a lock. A
 * count cannot come full circle unheard: the ring would be full long before.
 */
struct psw_bell {
    union {
        uint16_t counts[PSW_MAX_MODULES];
        uint64_t words[PSW_MAX_MODULES / 4];
    } rung __rte_cache_aligned;
    uint64_t heard[PSW_MAX_MODULES / 4] __rte_cache_aligned;
    uint64_t lcore __rte_cache_aligned; /* of the consumer; only a hint, for prefetching */
};

/* The producer's end. Cells from `begin` to `cursor` are written, and not yet visible. */
struct psw_link {
    struct psw_cell *cursor, *end, *begin;
    struct rte_ring *ring;
    uint16_t *bell;
    uint16_t writes;
};

/* Returns how many cells it made visible. */
static inline unsigned psw_link_flush(struct psw_link *link)
{
    unsigned written = (unsigned)(link->cursor - link->begin);
    if (link->begin)
        rte_ring_enqueue_zc_elem_finish(link->ring, written);
    if (written)
        __atomic_store_n(link->bell, ++link->writes, __ATOMIC_RELEASE);
    link->cursor = link->end = link->begin = NULL;
    return written;
}

/* Makes room at `cursor` in a flushed link. False if the ring is full. */
static inline bool psw_link_open(struct psw_link *link)
{
    struct rte_ring_zc_data space = {0};
    if (!rte_ring_enqueue_zc_burst_elem_start(link->ring, sizeof(struct psw_cell),
                                              link->ring->capacity, &space, NULL))
        return false;
    link->begin = link->cursor = space.ptr1;
    link->end = link->begin + space.n1;
    return true;
}

/* Claims the start of an open link's room from the consumer's cache, all lines at once. */
static inline void psw_link_prefetch(const struct psw_link *link)
{
    for (const struct psw_cell *cell = link->begin; cell < link->end && cell < link->begin + 128;
         cell += RTE_CACHE_LINE_SIZE / sizeof(*cell))
        rte_prefetch0_write(cell);
}

/* Whether the bell's module runs on another lcore than the caller. */
static inline bool psw_bell_is_distant(const struct psw_bell *bell)
{
    return __atomic_load_n(&bell->lcore, __ATOMIC_RELAXED) != rte_lcore_id();
}

/* Returns a bit for each module that has written since the last answer. */
static inline uint64_t psw_bell_answer(struct psw_bell *bell, unsigned modules)
{
    if (unlikely(psw_bell_is_distant(bell)))
        __atomic_store_n(&bell->lcore, rte_lcore_id(), __ATOMIC_RELAXED);
    uint64_t writers = 0;
    for (unsigned word = 0; 4 * word < modules; word++) {
        uint64_t counts = __atomic_load_n(&bell->rung.words[word], __ATOMIC_ACQUIRE);
        uint64_t changed = counts ^ bell->heard[word];
        if (!changed)
            continue;
        bell->heard[word] = counts;
        for (unsigned lane = 0; lane < 4; lane++)
            writers |= (uint64_t)((uint16_t)(changed >> 16 * lane) != 0) << (4 * word + lane);
    }
    return writers;
}

static inline bool psw_bell_is_ringing(const struct psw_bell *bell, unsigned modules)
{
    for (unsigned word = 0; 4 * word < modules; word++)
        if (__atomic_load_n(&bell->rung.words[word], __ATOMIC_RELAXED) != bell->heard[word])
            return true;
    return false;
}

/* Shows the consumer up to `room` adjacent cells. `*more` tells if others wait behind them. */
static inline unsigned psw_ring_show(struct rte_ring *ring, size_t room,
                                     const struct psw_cell **cells, bool *more)
{
    struct rte_ring_zc_data shown = {0};
    unsigned left = 0;
    unsigned count = rte_ring_dequeue_zc_burst_elem_start(
        ring, sizeof(struct psw_cell), (unsigned)RTE_MIN(room, ring->capacity), &shown, &left);
    *cells = shown.ptr1;
    *more = left || shown.n1 < count;
    return shown.n1;
}

static inline void psw_ring_consume(struct rte_ring *ring, unsigned count)
{
    rte_ring_dequeue_zc_elem_finish(ring, count);
}

#endif
