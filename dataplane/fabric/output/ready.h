/* SPDX-License-Identifier: BSD-3-Clause */
/* A packet's last stage: the ring in which it is ready, until it is handed over or dropped. */
#ifndef PSW_FABRIC_OUTPUT_READY_H
#define PSW_FABRIC_OUTPUT_READY_H

#include "fabric/parts/lane.h"

/* ---- The lane's end ---- */

static inline uint32_t psw_ready_held(const struct psw_ready *ready)
{
    return ready->tail - ready->retired;
}

static inline uint32_t psw_ready_room(const struct psw_ready *ready)
{
    return PSW_MAX_READY - psw_ready_held(ready);
}

/* Accounts for packets that the caller has written behind `tail`. */
static inline void psw_ready_add(struct psw_lane *lane, struct psw_outlet *outlet,
                                 struct psw_receipt receipt)
{
    struct psw_ready *ready = &outlet->ready;
    ready->receipts[ready->receipts_tail++ % PSW_MAX_READY] = receipt;
    ready->tail += receipt.packets;
    lane->filled |= outlet->bit;
    lane->moved += receipt.packets;
}

/* Takes back the buffers of the packets that have left. True if none remain. */
bool psw_ready_retire(struct psw_ready *ready);

/* ---- The consumer's end ---- */

/* Shows adjacent packets. More may follow once these are gone. */
static inline unsigned psw_ready_peek(struct psw_ready *ready, struct rte_mbuf ***packets)
{
    uint32_t at = ready->head % PSW_MAX_READY;
    uint32_t count = __atomic_load_n(&ready->published, __ATOMIC_ACQUIRE) - ready->head;
    *packets = &ready->packets[at];
    return RTE_MIN(count, PSW_MAX_READY - at);
}

void psw_ready_commit(struct psw_ready *ready, unsigned count);
void psw_ready_discard(struct psw_ready *ready, unsigned count, enum psw_drop reason);

/* ---- For a lane that empties the ring itself ---- */

/* Commits and retires. An empty ring starts again from the top, which is still in the cache. */
void psw_ready_finish(struct psw_ready *ready, unsigned count);

#endif
