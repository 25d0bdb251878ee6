/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/pool.h"

#include "base/error.h"

#include <rte_mbuf_pool_ops.h>
#include <sys/mman.h>

#define CACHE RTE_MEMPOOL_CACHE_MAX_SIZE
#define BURST 256 /* the most that a caller has in hand from one receive */
#define HUGEPAGE ((size_t)2 << 20)

/*
 * Each lcore receives into a pool of its own. In a shared one their mbufs soon lie side by side,
 * and each processor's prefetcher takes the other's: two lcores were no faster than one.
 */
static bool share_pool(const struct psw_port_needs *a, const struct psw_port_needs *b)
{
    return a->cpu == b->cpu && a->node == b->node && a->room == b->room;
}

static unsigned first_sharer(const struct psw_port_needs *needs, unsigned port)
{
    unsigned first = 0;
    while (!share_pool(&needs[first], &needs[port]))
        first++;
    return first;
}

static size_t mbuf_count(const struct psw_config *config, const unsigned *held,
                         const struct psw_port_needs *needs, unsigned port)
{
    /* A cache fills to one and a half times its size before it spills. */
    size_t count = (size_t)(RTE_MAX(config->lcore_count, 1U) + 1) * CACHE * 3 / 2;
    size_t segments = 1, at_outputs = 0;
    bool retags = false;
    for (unsigned p = 0; p < config->port_count; p++) {
        at_outputs += (size_t)needs[p].tx_queues * needs[p].tx_descriptors;
        retags |= config->ports[p].vlan != 0;
        if (!share_pool(&needs[p], &needs[port]))
            continue;
        size_t chain = (needs[p].longest + needs[p].room - 1) / needs[p].room;
        segments = RTE_MAX(segments, chain);
        count += needs[p].resident +
                 config->ports[p].queues * (held[p] + needs[p].rx_descriptors + BURST * chain);
    }
    /* A flooded copy with another tag is a header, and a reference to each segment. */
    return count + at_outputs * (retags ? 2 * segments + 1 : segments);
}

static size_t pool_bytes(size_t count, uint32_t room)
{
    /* The pool's own header and padding for each mbuf, and a ring of up to twice their number. */
    size_t each = sizeof(struct rte_mbuf) + RTE_PKTMBUF_HEADROOM + room + 4 * RTE_CACHE_LINE_SIZE;
    return count * (each + 2 * sizeof(void *)) + 2 * HUGEPAGE;
}

size_t psw_pools_memory(const struct psw_config *config, const unsigned *held,
                        const struct psw_port_needs *needs)
{
    size_t bytes = 0;
    for (unsigned p = 0; p < config->port_count; p++)
        if (needs[p].room && first_sharer(needs, p) == p)
            bytes += pool_bytes(mbuf_count(config, held, needs, p), needs[p].room);
    return bytes;
}

static void unmap(struct rte_mempool_memhdr *chunk, void *unused __rte_unused)
{
    munmap(chunk->addr, chunk->len);
}

/*
 * Without hugepages DPDK's heap is a shared mapping, which the kernel keeps in small pages, and it
 * starts each mbuf on a page of its own. Private memory can have transparent huge pages.
 */
static int populate_privately(struct rte_mempool *pool)
{
    size_t bytes = (size_t)pool->size * (pool->header_size + pool->elt_size + pool->trailer_size);
    bytes = RTE_ALIGN_CEIL(bytes + RTE_CACHE_LINE_SIZE, HUGEPAGE);
    char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return -ENOMEM;
    madvise(memory, bytes, MADV_HUGEPAGE);
    int result = rte_mempool_populate_iova(pool, memory, RTE_BAD_IOVA, bytes, unmap, NULL);
    if (result <= 0)
        munmap(memory, bytes);
    return result;
}

static struct rte_mempool *create(const char *name, size_t count, uint32_t room, int node, bool dma)
{
    if (count > RTE_RING_SZ_MASK)
        return NULL;
    struct rte_pktmbuf_pool_private layout = {
        .mbuf_data_room_size = (uint16_t)(RTE_PKTMBUF_HEADROOM + room),
    };
    /* A device sees the heap at its virtual addresses, where small pages are no obstacle. */
    const bool small_pages = !rte_eal_has_hugepages();
    struct rte_mempool *pool = rte_mempool_create_empty(
        name, (unsigned)count, sizeof(struct rte_mbuf) + layout.mbuf_data_room_size, CACHE,
        sizeof(layout), node, small_pages && !dma ? RTE_MEMPOOL_F_NO_IOVA_CONTIG : 0);
    if (!pool)
        return NULL;
    if (!rte_mempool_set_ops_byname(pool, rte_mbuf_best_mempool_ops(), NULL)) {
        rte_pktmbuf_pool_init(pool, &layout);
        if (small_pages && !dma)
            populate_privately(pool);
        else
            rte_mempool_populate_default(pool);
    }
    if (pool->populated_size < count) {
        rte_mempool_free(pool);
        return NULL;
    }
    rte_mempool_obj_iter(pool, rte_pktmbuf_init, NULL);
    return pool;
}

int psw_pools_create(struct psw_ports *ports, const struct psw_config *config, const unsigned *held,
                     const struct psw_port_needs *needs, struct psw_error *error)
{
    bool dma = false;
    for (unsigned p = 0; p < config->port_count; p++)
        dma |= needs[p].dma;
    for (unsigned p = 0; p < config->port_count; p++) {
        if (!needs[p].room || ports->port[p].pool)
            continue;
        struct rte_mempool *pool = ports->port[first_sharer(needs, p)].pool;
        if (!pool) {
            char name[RTE_MEMPOOL_NAMESIZE];
            snprintf(name, sizeof(name), "mbufs_%" PRIxPTR, (uintptr_t)&ports->port[p]);
            const size_t count = mbuf_count(config, held, needs, p);
            /* Far memory is slower, but works; `pathswitch check` names the node that is short. */
            pool = create(name, count, needs[p].room, needs[p].node, dma);
            if (!pool)
                pool = create(name, count, needs[p].room, SOCKET_ID_ANY, dma);
            if (!pool)
                return psw_fail(error, -ENOMEM,
                                "no memory for %zu mbufs (%zu MB); reserve more hugepages, or "
                                "lower fabric.buffer",
                                count, pool_bytes(count, needs[p].room) >> 20);
            ports->pools[ports->pool_count++] = pool;
        }
        ports->port[p].pool = pool;
    }
    return 0;
}
