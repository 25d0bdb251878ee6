/* SPDX-License-Identifier: BSD-3-Clause */
#include "bond/trailer.h"

#include "forward/headers.h"

#define LAN_A 0xaU
#define SIZE_MASK 0xfffU
#define SHORTEST_FRAME 60U

/* A capture's snap length leaves fewer than pkt_len. */
static uint32_t stored_bytes(const struct rte_mbuf *packet)
{
    uint32_t bytes = 0;
    for (; packet; packet = packet->next)
        bytes += packet->data_len;
    return bytes;
}

/* The trailer may straddle two mbufs. */
static void shorten(struct rte_mbuf *packet, uint32_t length)
{
    struct rte_mbuf *last = packet;
    packet->pkt_len = length;
    for (packet->nb_segs = 1; length > last->data_len; packet->nb_segs++) {
        length -= last->data_len;
        last = last->next;
    }
    last->data_len = (uint16_t)length;
    rte_pktmbuf_free(last->next);
    last->next = NULL;
}

bool psw_trailer_take(struct rte_mbuf *packet, struct psw_trailer *trailer)
{
    const uint32_t length = packet->pkt_len;
    if (length < RTE_ETHER_HDR_LEN + PSW_TRAILER_SIZE || stored_bytes(packet) != length)
        return false;
    uint8_t copy[PSW_TRAILER_SIZE];
    const uint8_t *bytes =
        rte_pktmbuf_read(packet, length - PSW_TRAILER_SIZE, PSW_TRAILER_SIZE, copy);
    if (!bytes || !psw_is16(bytes + 4, PSW_PRP_TYPE))
        return false;
    *trailer = (struct psw_trailer){(uint16_t)psw_read16(bytes), (bytes[2] >> 4) - LAN_A};
    /* Senders differ in how many tags they count as header. */
    const uint32_t tags = (length - RTE_ETHER_HDR_LEN - psw_read16(bytes + 2)) & SIZE_MASK;
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    if (trailer->lan > 1 || tags % PSW_TAG_SIZE ||
        frame + RTE_ETHER_HDR_LEN + tags > psw_payload_of(frame, packet->data_len).bytes)
        return false;
    shorten(packet, length - PSW_TRAILER_SIZE);
    return true;
}

uint16_t psw_trailer_write(const uint8_t *header, uint32_t length, struct psw_trailer trailer,
                           uint8_t *end)
{
    /* A bridge that takes a tag away must have no reason to pad behind the trailer. */
    const unsigned type = psw_read16(header + PSW_TYPE_OFFSET);
    const uint32_t least = SHORTEST_FRAME + (psw_is_tag(type) ? PSW_TAG_SIZE : 0);
    const uint32_t padding = length < least ? least - length : 0;
    const uint32_t size = length + padding + PSW_TRAILER_SIZE - RTE_ETHER_HDR_LEN -
                          (type == RTE_ETHER_TYPE_VLAN ? PSW_TAG_SIZE : 0);
    memset(end, 0, padding);
    psw_write16(end + padding, trailer.sequence);
    psw_write16(end + padding + 2, (LAN_A + trailer.lan) << 12 | (size & SIZE_MASK));
    psw_write16(end + padding + 4, PSW_PRP_TYPE);
    return (uint16_t)(padding + PSW_TRAILER_SIZE);
}

struct rte_mbuf *psw_trailer_add(struct rte_mbuf *packet, struct psw_trailer trailer,
                                 struct rte_mempool *pool)
{
    struct rte_mbuf *end = rte_pktmbuf_alloc(pool);
    struct rte_mbuf *clone = end ? rte_pktmbuf_clone(packet, pool) : NULL;
    if (!clone) {
        rte_pktmbuf_free(end);
        return NULL;
    }
    end->data_len = psw_trailer_write(rte_pktmbuf_mtod(packet, const uint8_t *), packet->pkt_len,
                                      trailer, rte_pktmbuf_mtod(end, uint8_t *));
    clone->pkt_len += end->data_len;
    if (stored_bytes(packet) < packet->pkt_len)
        end->data_len = 0;
    rte_pktmbuf_lastseg(clone)->next = end;
    clone->nb_segs++;
    return clone;
}
