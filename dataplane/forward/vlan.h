/* SPDX-License-Identifier: BSD-3-Clause */
/* Adding, changing and removing a frame's outer VLAN tag, in place. */
#ifndef PSW_FORWARD_VLAN_H
#define PSW_FORWARD_VLAN_H

#include "forward/headers.h"

#include <rte_mbuf.h>

#define PSW_VLAN_MASK 0xfff

/* Moves the frame's start and its addresses, to make it longer by `change` bytes. */
static inline uint8_t *psw_vlan_resize(struct rte_mbuf *packet, int change)
{
    uint8_t *frame = rte_pktmbuf_mtod(packet, uint8_t *), addresses[PSW_TYPE_OFFSET];
    packet->data_off = (uint16_t)(packet->data_off - change);
    packet->data_len = (uint16_t)(packet->data_len + change);
    packet->pkt_len += change;
    if (unlikely(packet->ol_flags & RTE_MBUF_F_TX_OFFLOAD_MASK) && packet->l2_len)
        packet->l2_len += change;
    memcpy(addresses, frame, sizeof(addresses));
    return memcpy(frame - change, addresses, sizeof(addresses));
}

/*
 * Leaves the frame tagged with `vlan`, its priority kept, or untagged for 0. False if that would
 * write to a buffer that is shared or has no headroom.
 */
static inline bool psw_vlan_retag(struct rte_mbuf *packet, unsigned vlan)
{
    uint8_t *frame = rte_pktmbuf_mtod(packet, uint8_t *);
    int tag = psw_outer_tag(frame, packet->data_len);
    if (vlan ? tag >= 0 && (tag & PSW_VLAN_MASK) == (int)vlan : tag < 0)
        return true;
    if (RTE_MBUF_CLONED(packet) || (tag < 0 && rte_pktmbuf_headroom(packet) < PSW_TAG_SIZE))
        return false;
    if (!vlan) {
        psw_vlan_resize(packet, -PSW_TAG_SIZE);
    } else if (tag >= 0) {
        psw_write16(frame + RTE_ETHER_HDR_LEN, ((unsigned)tag & ~PSW_VLAN_MASK) | vlan);
    } else {
        frame = psw_vlan_resize(packet, PSW_TAG_SIZE);
        psw_write16(frame + PSW_TYPE_OFFSET, RTE_ETHER_TYPE_VLAN);
        psw_write16(frame + RTE_ETHER_HDR_LEN, vlan);
    }
    return true;
}

#endif
