/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/pool_memory.h"

#include "port/pool_stack.h"

#include <rte_malloc.h>
#include <rte_mbuf.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HUGEPAGE ((size_t)2 << 20)

/* With the pool's header. An odd number of cache lines spreads mbufs over the cache's sets. */
static size_t stride(uint32_t room)
{
    const size_t bytes =
        RTE_CACHE_LINE_SIZE + sizeof(struct rte_mbuf) + RTE_PKTMBUF_HEADROOM + room;
    return (RTE_CACHE_LINE_ROUNDUP(bytes) / RTE_CACHE_LINE_SIZE | 1) * RTE_CACHE_LINE_SIZE;
}

/* No mbuf lies across two pages: even behind an IOMMU, some devices lose the frame in one. */
static size_t page_bytes(size_t count, size_t each)
{
    const size_t on_page = HUGEPAGE / each;
    return (count + on_page - 1) / on_page * HUGEPAGE;
}

size_t psw_pool_bytes(size_t count, uint32_t room)
{
    /* One page for the caches, and two that the heap loses around an aligned block. */
    return page_bytes(count, stride(room)) + 3 * HUGEPAGE;
}

struct rte_mempool *psw_pool_create(uint32_t room, int node)
{
    struct rte_pktmbuf_pool_private layout = {
        .mbuf_data_room_size = (uint16_t)(RTE_PKTMBUF_HEADROOM + room),
    };
    char name[RTE_MEMPOOL_NAMESIZE];
    unsigned number = 0;
    do
        snprintf(name, sizeof(name), "mbufs_%u", number++);
    while (rte_mempool_lookup(name));
    struct rte_mempool *pool = rte_mempool_create_empty(
        name, 2 * PSW_POOL_CACHE, (unsigned)(stride(room) - RTE_CACHE_LINE_SIZE), PSW_POOL_CACHE,
        sizeof(layout), node, RTE_MEMPOOL_F_NO_SPREAD);
    if (!pool || psw_pool_use_stack(pool)) {
        rte_mempool_free(pool);
        return NULL;
    }
    rte_pktmbuf_pool_init(pool, &layout);
    pool->size = 0;
    return pool;
}

/* Linux grants more than it has, and kills the process that then touches it. */
static bool host_can_spare(size_t bytes)
{
    static const char key[] = "MemAvailable:";
    FILE *file = fopen("/proc/meminfo", "re");
    if (!file)
        return true;
    bool enough = true;
    for (char line[128]; fgets(line, sizeof(line), file);)
        if (!strncmp(line, key, strlen(key)))
            enough = strtoull(line + strlen(key), NULL, 10) > bytes / 1024;
    fclose(file);
    return enough;
}

static void *map_privately(size_t bytes)
{
    void *start = host_can_spare(bytes) ? mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                                               MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                                        : MAP_FAILED;
    if (start == MAP_FAILED)
        return NULL;
    madvise(start, bytes, MADV_HUGEPAGE);
    return start;
}

/*
 * Without hugepages DPDK's heap has a fixed size, and is a shared mapping that the kernel keeps in
 * small pages. Private memory has no such limit, and can have transparent huge pages.
 */
bool psw_pool_take_memory(const struct rte_mempool *pool, size_t count, bool dma,
                          struct psw_pool_memory *memory)
{
    const size_t each = (size_t)pool->header_size + pool->elt_size + pool->trailer_size;
    const size_t bytes = page_bytes(count, each);
    *memory =
        (struct psw_pool_memory){.bytes = bytes, .count = bytes / HUGEPAGE * (HUGEPAGE / each)};
    if (memory->count > INT32_MAX - pool->size)
        return false;
    if (dma || rte_eal_has_hugepages()) {
        /* Far memory is slower, but works; `pathswitch check` names the node that is short. */
        memory->start = rte_malloc_socket(NULL, bytes, HUGEPAGE, pool->socket_id);
        if (!memory->start)
            memory->start = rte_malloc_socket(NULL, bytes, HUGEPAGE, SOCKET_ID_ANY);
    }
    if (!memory->start && !dma)
        memory->private = (memory->start = map_privately(bytes)) != NULL;
    return memory->start;
}

void psw_pool_release_memory(struct psw_pool_memory *memory)
{
    if (memory->private)
        munmap(memory->start, memory->bytes);
    else
        rte_free(memory->start);
    *memory = (struct psw_pool_memory){0};
}

static void release_chunk(struct rte_mempool_memhdr *chunk, void *private)
{
    psw_pool_release_memory(&(struct psw_pool_memory){
        .start = chunk->addr, .bytes = chunk->len, .private = private != NULL});
}

static rte_iova_t address_for_devices(const void *start)
{
    const struct rte_memseg *page = rte_mem_virt2memseg(start, NULL);
    return page && page->iova != RTE_BAD_IOVA ? page->iova + RTE_PTR_DIFF(start, page->addr)
                                              : RTE_BAD_IOVA;
}

/* Not rte_mempool_populate_virt: where that fails, it frees the mbufs that are in use too. */
bool psw_pool_grow(struct rte_mempool *pool, struct psw_pool_memory *memory)
{
    const size_t step = memory->private ? memory->bytes : HUGEPAGE;
    const unsigned wanted = pool->size += (unsigned)memory->count;
    for (size_t at = 0; at < memory->bytes && pool->populated_size < wanted; at += step) {
        char *start = RTE_PTR_ADD(memory->start, at);
        if (rte_mempool_populate_iova(
                pool, start, memory->private ? RTE_BAD_IOVA : address_for_devices(start), step,
                at ? NULL : release_chunk, memory->private ? pool : NULL) > 0)
            continue;
        if (!at)
            psw_pool_release_memory(memory);
        break;
    }
    *memory = (struct psw_pool_memory){0};
    pool->size = pool->populated_size;
    return pool->size == wanted;
}
