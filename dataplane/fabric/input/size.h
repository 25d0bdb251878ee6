/* SPDX-License-Identifier: BSD-3-Clause */
/* What a packet is charged, and the mbufs that it may take. */
#ifndef PSW_FABRIC_INPUT_SIZE_H
#define PSW_FABRIC_INPUT_SIZE_H

#include <pathswitch/config.h>
#include <rte_mbuf.h>

struct psw_size {
    uint32_t wire;
    uint32_t frame; /* the wire bytes of its longest frame */
    unsigned buffers;
};

/* A TCP super-frame costs what its segments will. */
static inline struct psw_size psw_packet_size(const struct rte_mbuf *packet, uint32_t full_frame)
{
    const uint32_t length = packet->pkt_len, wire = psw_wire_bytes(length);
    struct psw_size size = {wire, wire, (wire - 25) / 2048 + 1};
    if (likely(wire <= full_frame || !(packet->ol_flags & RTE_MBUF_F_TX_TCP_SEG)))
        return size;
    const uint32_t headers = (uint32_t)(packet->l2_len + packet->l3_len + packet->l4_len);
    const uint32_t payload = packet->tso_segsz;
    if (!payload || headers + payload >= length)
        return size;
    const uint64_t whole = (length - headers - 1) / payload;
    size.frame = psw_wire_bytes(headers + payload);
    uint64_t bytes = whole * size.frame + psw_wire_bytes((uint32_t)(length - whole * payload));
    size.wire = (uint32_t)RTE_MIN(bytes, UINT64_C(8) * PSW_MAX_PACKET);
    size.buffers = RTE_MAX(size.buffers, 2U);
    return size;
}

#endif
