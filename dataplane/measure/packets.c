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
#define GROWTH 1024
#define CHUNK_RECORD 256 /* heap bytes in which the pool notes one growth */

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

size_t psw_packets_growing_heap_needed(unsigned count)
{
    size_t ring = rte_align64pow2((uint64_t)count + GROWTH + 1) * sizeof(void *);
    size_t chunks = (size_t)(count / GROWTH + 2) * CHUNK_RECORD;
    return ring + chunks + RTE_MAX_LCORE * sizeof(struct rte_mempool_cache);
}

static void free_chunk(struct rte_mempool_memhdr *header, void *chunk)
{
    (void)header;
    free(chunk);
}

static __rte_noinline bool grow(struct rte_mempool *pool)
{
    const size_t stride = pool->header_size + pool->elt_size + pool->trailer_size;
    const size_t size = GROWTH * stride;
    char *chunk =
        pool->populated_size < pool->size ? aligned_alloc(RTE_CACHE_LINE_SIZE, size) : NULL;
    int added =
        chunk ? rte_mempool_populate_iova(pool, chunk, RTE_BAD_IOVA, size, free_chunk, chunk) : 0;
    if (added <= 0) {
        free(chunk);
        return false;
    }
    /* The chunk's objects are the last in the pool's list. */
    const struct rte_mempool_objhdr *header = rte_mempool_get_header(chunk + pool->header_size);
    for (; header; header = STAILQ_NEXT(header, next))
        rte_pktmbuf_init(pool, NULL, RTE_PTR_ADD(header, sizeof(*header)), 0);
    return true;
}

int psw_packets_create_growing_pool(unsigned count, uint32_t longest_stored,
                                    struct rte_mempool **pool, struct psw_error *error)
{
    *pool = rte_mempool_create_empty("replay", count + GROWTH, element_size(longest_stored),
                                     POOL_CACHE, sizeof(struct rte_pktmbuf_pool_private),
                                     SOCKET_ID_ANY, POOL_FLAGS);
    if (!*pool || rte_mempool_set_ops_byname(*pool, "ring_sp_sc", NULL))
        return psw_fail(error, -ENOMEM,
                        "cannot make a pool of %u packet buffers; lower "
                        "fabric.buffer, or install DPDK's librte-mempool-ring",
                        count);
    rte_pktmbuf_pool_init(*pool, NULL);
    return grow(*pool) ? 0 : psw_fail_memory(error);
}

unsigned psw_packets_in_use(const struct rte_mempool *pool)
{
    return pool->populated_size - rte_mempool_avail_count(pool);
}

static inline struct rte_mbuf *allocate(struct rte_mempool *pool)
{
    struct rte_mbuf *segment = rte_pktmbuf_alloc(pool);
    return segment || !grow(pool) ? segment : rte_pktmbuf_alloc(pool);
}

void psw_packets_make_room_for_flood(const struct rte_mbuf *packet)
{
    struct rte_mempool *pool = packet->pool;
    /* A head, and a clone of each segment. */
    const unsigned needed = packet->nb_segs + 1U;
    const struct rte_mempool_cache *cache = rte_mempool_default_cache(pool, rte_lcore_id());
    if ((!cache || cache->len < needed) && rte_mempool_avail_count(pool) < needed)
        grow(pool);
}

static uint32_t fill(struct rte_mbuf *segment, const uint8_t *data, uint32_t size)
{
    segment->data_len = (uint16_t)RTE_MIN(size, (uint32_t)segment->buf_len - segment->data_off);
    memcpy(rte_pktmbuf_mtod(segment, void *), data, segment->data_len);
    return segment->data_len;
}

struct rte_mbuf *psw_packets_from_record(struct rte_mempool *pool, const struct psw_record *record)
{
    struct rte_mbuf *packet = allocate(pool), *last = packet;
    if (!packet)
        return NULL;
    packet->pkt_len = record->original;
    for (uint32_t done = fill(packet, record->data, record->stored); done < record->stored;) {
        last = last->next = allocate(pool);
        if (!last) {
            rte_pktmbuf_free(packet);
            return NULL;
        }
        packet->nb_segs++;
        done += fill(last, record->data + done, record->stored - done);
    }
    return packet;
}
