/* SPDX-License-Identifier: BSD-3-Clause */
/* Moving bytes between plain memory and a chain of mbufs. */
#ifndef PSW_PORT_OFFLOAD_CHAIN_H
#define PSW_PORT_OFFLOAD_CHAIN_H

#include <rte_mbuf.h>
#include <string.h>

/* A packet of `length` bytes that are yet to be written, or NULL if the pool is empty. */
static inline struct rte_mbuf *psw_chain_allocate(struct rte_mempool *pool, uint32_t length)
{
    struct rte_mbuf *packet = rte_pktmbuf_alloc(pool);
    for (struct rte_mbuf *last = packet; last; last = last->next) {
        last->data_len = (uint16_t)RTE_MIN(length - packet->pkt_len, rte_pktmbuf_tailroom(last));
        packet->pkt_len += last->data_len;
        if (packet->pkt_len == length)
            return packet;
        last->next = rte_pktmbuf_alloc(pool);
        packet->nb_segs += last->next != NULL;
    }
    rte_pktmbuf_free(packet);
    return NULL;
}

/* Overwrites bytes from `at` on, as far as the packet goes. */
static inline void psw_chain_write(struct rte_mbuf *packet, uint32_t at, const uint8_t *bytes,
                                   uint32_t length)
{
    for (; packet && length; packet = packet->next) {
        const uint32_t skipped = RTE_MIN(at, packet->data_len);
        const uint32_t part = RTE_MIN(length, packet->data_len - skipped);
        memcpy(rte_pktmbuf_mtod_offset(packet, void *, skipped), bytes, part);
        at -= skipped;
        bytes += part;
        length -= part;
    }
}

static inline void psw_chain_flatten(const struct rte_mbuf *packet, uint8_t *bytes)
{
    for (; packet; bytes += packet->data_len, packet = packet->next)
        memcpy(bytes, rte_pktmbuf_mtod(packet, const void *), packet->data_len);
}

#endif
