/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The central stage: one rte_ring from each input module to each module, written in place. After
 * writing, the producer rings the consumer's bell, so that no pass has to look at every ring.
 */
#ifndef PSW_FABRIC_LINK_H
#define PSW_FABRIC_LINK_H

#include "fabric/cell.h"

#include <rte_ring.h>
#include <rte_ring_peek_zc.h>
#include <stdbool.h>

#define FOR_EACH_BIT(bit, mask)                                             \
    for (uint64_t bit##_rest = (mask), bit;                                 \
         bit##_rest && (bit = (uint64_t)__builtin_ctzll(bit##_rest), true); \
         bit##_rest &= bit##_rest - 1)

#define PSW_BIT(index) (UINT64_C(1) << (index))

/* A bit for each input module whose ring has cells. */
struct psw_bell {
    uint64_t rung;
} __rte_cache_aligned;

/* The producer's end. Cells from `begin` to `cursor` are written, and not yet visible. */
struct psw_link {
    struct psw_cell *cursor, *end, *begin;
    struct rte_ring *ring;
    struct psw_bell *bell;
    uint64_t bit;
};

/* Returns how many cells it made visible. */
static inline unsigned psw_link_flush(struct psw_link *link)
{
    unsigned written = (unsigned)(link->cursor - link->begin);
    if (link->begin)
        rte_ring_enqueue_zc_elem_finish(link->ring, written);
    if (written)
        __atomic_fetch_or(&link->bell->rung, link->bit, __ATOMIC_RELEASE);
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

static inline uint64_t psw_bell_answer(struct psw_bell *bell)
{
    return __atomic_load_n(&bell->rung, __ATOMIC_RELAXED)
               ? __atomic_exchange_n(&bell->rung, 0, __ATOMIC_ACQUIRE)
               : 0;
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
