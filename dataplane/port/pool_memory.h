/* SPDX-License-Identifier: BSD-3-Clause */
/* Making an mbuf pool, and giving it memory, at the start or while lcores use it. */
#ifndef PSW_PORT_POOL_MEMORY_H
#define PSW_PORT_POOL_MEMORY_H

#include <rte_mempool.h>
#include <stdbool.h>

#define PSW_POOL_CACHE RTE_MEMPOOL_CACHE_MAX_SIZE

/* Memory for `count` mbufs that no pool has yet. */
struct psw_pool_memory {
    void *start;
    size_t bytes, count;
    bool private; /* outside DPDK's heap, where no device can reach it */
};

/* Needs no EAL. `room` is the data bytes of one mbuf. */
size_t psw_pool_bytes(size_t count, uint32_t room);

/* An empty pool, or NULL. Free it with rte_mempool_free. */
struct rte_mempool *psw_pool_create(uint32_t room, int node);

/* Rounds up to whole pages. False if the host cannot spare them. With `dma` it is never private. */
bool psw_pool_take_memory(const struct rte_mempool *pool, size_t count, bool dma,
                          struct psw_pool_memory *memory);
void psw_pool_release_memory(struct psw_pool_memory *memory);

/* Takes the memory over and adds its mbufs, which are at once in use. False if some are missing. */
bool psw_pool_grow(struct rte_mempool *pool, struct psw_pool_memory *memory);

#endif
