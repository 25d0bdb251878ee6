/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/packets.h"

#include "base/error.h"

#include <rte_errno.h>
#include <rte_mbuf.h>

/* The cache hands out the mbuf that was freed last, which is still in the processor's cache. */
#define POOL_CACHE 256
#define POOL_SPARE (2 * POOL_CACHE)

static unsigned element_size(uint32_t longest_stored)
{
    unsigned room = RTE_MIN(longest_stored + 1, (uint32_t)PSW_SEGMENT_BYTES);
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
    /* No device sees these, so they may straddle pages. Otherwise each would take a whole page. */
    unsigned flags = RTE_MEMPOOL_F_NO_IOVA_CONTIG | RTE_MEMPOOL_F_NO_SPREAD | RTE_MEMPOOL_F_SP_PUT |
                     RTE_MEMPOOL_F_SC_GET;
    *pool =
        rte_mempool_create("replay", count + POOL_SPARE, element_size(longest_stored), POOL_CACHE,
                           sizeof(struct rte_pktmbuf_pool_private), rte_pktmbuf_pool_init, NULL,
                           rte_pktmbuf_init, NULL, SOCKET_ID_ANY, flags);
    if (!*pool)
        return psw_fail(error, -ENOMEM, "cannot make %u packet buffers: %s; lower fabric.buffer",
                        count, rte_strerror(rte_errno));
    return 0;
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
