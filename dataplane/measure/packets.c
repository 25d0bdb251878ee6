/* SPDX-License-Identifier: BSD-3-Clause */
#include "measure/packets.h"

#include "base/error.h"

#include <rte_errno.h>
#include <rte_mbuf.h>
#include <stdlib.h>

/* The cache hands out the mbuf that was freed last, which is still in the processor's cache. */
#define POOL_CACHE 256
#define POOL_SPARE (2 * POOL_CACHE)
/* No device sees these, so they may straddle pages. Otherwise each would take a whole page. */
#define POOL_FLAGS                                                                   \
    (RTE_MEMPOOL_F_NO_IOVA_CONTIG | RTE_MEMPOOL_F_NO_SPREAD | RTE_MEMPOOL_F_SP_PUT | \
     RTE_MEMPOOL_F_SC_GET)
#define FLOOD_HEAD 260U /* what the fabric copies to tag a flood otherwise, and the tag */
#define LEAST_GROWTH 1024U
#define MOST_MBUFS (1U << 26)

static unsigned element_size(uint32_t longest_stored)
{
    unsigned room = RTE_MIN(RTE_MAX(longest_stored + 1, FLOOD_HEAD), (uint32_t)PSW_SEGMENT_BYTES);
    return sizeof(struct rte_mbuf) + RTE_PKTMBUF_HEADROOM +
           RTE_ALIGN_CEIL(room, RTE_CACHE_LINE_SIZE);
}

size_t psw_packets_heap_needed(unsigned count, uint32_t longest_stored)
{
    size_t header_and_ring = RTE_CACHE_LINE_SIZE + 2 * sizeof(void *);
    return ((size_t)count + POOL_SPARE) * (element_size(longest_stored) + header_and_ring) +
           RTE_MAX_LCORE * sizeof(struct rte_mempool_cache);
}

int psw_packets_create_pool(unsigned count, uint32_t longest_stored, struct rte_mempool **pool,
                            struct psw_error *error)
{
    *pool =
        rte_mempool_create("replay", count + POOL_SPARE, element_size(longest_stored), POOL_CACHE,
                           sizeof(struct rte_pktmbuf_pool_private), rte_pktmbuf_pool_init, NULL,
                           rte_pktmbuf_init, NULL, SOCKET_ID_ANY, POOL_FLAGS);
    if (!*pool)
        return psw_fail(error, -ENOMEM, "cannot make %u packet buffers: %s; lower fabric.buffer",
                        count, rte_strerror(rte_errno));
    return 0;
}

/* A pool's free mbufs, the last freed on top. */
struct stack {
    void **mbufs;
    unsigned count;
};

static int stack_create(struct rte_mempool *pool)
{
    return (pool->pool_data = calloc(1, sizeof(struct stack))) ? 0 : -ENOMEM;
}

static void stack_destroy(struct rte_mempool *pool)
{
    struct stack *stack = pool->pool_data;
    if (stack)
        free(stack->mbufs);
    free(stack);
}

static int stack_push(struct rte_mempool *pool, void *const *mbufs, unsigned count)
{
    struct stack *stack = pool->pool_data;
    memcpy(stack->mbufs + stack->count, mbufs, count * sizeof(*mbufs));
    stack->count += count;
    return 0;
}

static unsigned stack_count(const struct rte_mempool *pool)
{
    return ((const struct stack *)pool->pool_data)->count;
}

static void free_chunk(struct rte_mempool_memhdr *header, void *chunk)
{
    (void)header;
    free(chunk);
}

/* By an eighth, so that the pool's notes of its chunks, which are in the DPDK heap, stay few. */
static bool grow(struct rte_mempool *pool)
{
    const size_t count = RTE_MAX(LEAST_GROWTH, pool->populated_size / 8);
    struct stack *stack = pool->pool_data;
    if (pool->populated_size + count > pool->size)
        return false;
    void **room = realloc(stack->mbufs, (pool->populated_size + count) * sizeof(*room));
    if (!room)
        return false;
    stack->mbufs = room;
    const size_t size = count * (pool->header_size + pool->elt_size + pool->trailer_size);
    char *chunk = aligned_alloc(RTE_CACHE_LINE_SIZE, size);
    const unsigned before = stack->count;
    if (!chunk ||
        rte_mempool_populate_iova(pool, chunk, RTE_BAD_IOVA, size, free_chunk, chunk) <= 0) {
        free(chunk);
        return false;
    }
    for (unsigned i = before; i < stack->count; i++)
        rte_pktmbuf_init(pool, NULL, stack->mbufs[i], 0);
    return true;
}

static int stack_pop(struct rte_mempool *pool, void **mbufs, unsigned count)
{
    struct stack *stack = pool->pool_data;
    while (stack->count < count)
        if (!grow(pool))
            return -ENOBUFS;
    stack->count -= count;
    memcpy(mbufs, stack->mbufs + stack->count, count * sizeof(*mbufs));
    return 0;
}

static const struct rte_mempool_ops growing = {
    .name = "psw_growing",
    .alloc = stack_create,
    .free = stack_destroy,
    .enqueue = stack_push,
    .dequeue = stack_pop,
    .get_count = stack_count,
};

RTE_MEMPOOL_REGISTER_OPS(growing)

int psw_packets_create_growing_pool(uint32_t longest_stored, struct rte_mempool **pool,
                                    struct psw_error *error)
{
    *pool = rte_mempool_create_empty("replay", MOST_MBUFS, element_size(longest_stored), POOL_CACHE,
                                     sizeof(struct rte_pktmbuf_pool_private), SOCKET_ID_ANY,
                                     POOL_FLAGS);
    if (!*pool || rte_mempool_set_ops_byname(*pool, growing.name, NULL) || stack_create(*pool))
        return psw_fail_memory(error);
    (*pool)->flags |= RTE_MEMPOOL_F_POOL_CREATED;
    rte_pktmbuf_pool_init(*pool, NULL);
    return grow(*pool) ? 0 : psw_fail_memory(error);
}

void psw_packets_destroy_growing_pool(struct rte_mempool *pool)
{
    /* Freeing takes out as many mbufs as there are, some of which are cached: it must not grow. */
    if (pool)
        pool->size = 0;
    rte_mempool_free(pool);
}

unsigned psw_packets_in_use(const struct rte_mempool *pool)
{
    return pool->populated_size - rte_mempool_avail_count(pool);
}

static uint32_t fill(struct rte_mbuf *segment, const uint8_t *data, uint32_t size)
{
    segment->data_len = (uint16_t)RTE_MIN(size, (uint32_t)segment->buf_len - segment->data_off);
    memcpy(rte_pktmbuf_mtod(segment, void *), data, segment->data_len);
    return segment->data_len;
}

struct rte_mbuf *psw_packets_from_record(struct rte_mempool *pool, const struct psw_record *record)
{
    struct rte_mbuf *packet = rte_pktmbuf_alloc(pool), *last = packet;
    if (!packet)
        return NULL;
    packet->pkt_len = record->original;
    for (uint32_t done = fill(packet, record->data, record->stored); done < record->stored;) {
        last = last->next = rte_pktmbuf_alloc(pool);
        if (!last) {
            rte_pktmbuf_free(packet);
            return NULL;
        }
        packet->nb_segs++;
        done += fill(last, record->data + done, record->stored - done);
    }
    return packet;
}
