/* SPDX-License-Identifier: BSD-3-Clause */
/* Adding, changing and removing a frame's outer VLAN tag, in place. */
#ifndef PSW_FORWARD_VLAN_H
#define PSW_FORWARD_VLAN_H

#include "forward/headers.h"

#include <rte_mbuf.h>

#define PSW_VLAN_MASK 0xfff

/* Takes what psw_outer_tag gives. */
static inline unsigned psw_vlan_of(int tag, unsigned native_vlan)
{
    return tag >= 0 && tag & PSW_VLAN_MASK ? tag & PSW_VLAN_MASK : native_vlan;
}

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

/* These return false if they would write to a buffer that is shared or has no headroom. */
static __rte_always_inline bool psw_vlan_add(struct rte_mbuf *packet, unsigned vlan)
{
    if (unlikely(RTE_MBUF_CLONED(packet) || rte_pktmbuf_headroom(packet) < PSW_TAG_SIZE))
        return false;
    rte_be32_t tag = rte_cpu_to_be_32((uint32_t)RTE_ETHER_TYPE_VLAN << 16 | vlan);
    memcpy(psw_vlan_resize(packet, PSW_TAG_SIZE) + PSW_TYPE_OFFSET, &tag, sizeof(tag));
    return true;
}

static __rte_always_inline bool psw_vlan_remove(struct rte_mbuf *packet)
{
    if (unlikely(RTE_MBUF_CLONED(packet)))
        return false;
    psw_vlan_resize(packet, -PSW_TAG_SIZE);
    return true;
}

/* Leaves the frame tagged with `vlan`, its priority kept, or untagged for 0. */
static inline bool psw_vlan_retag(struct rte_mbuf *packet, unsigned vlan)
{
    uint8_t *frame = rte_pktmbuf_mtod(packet, uint8_t *);
    int tag = psw_outer_tag(frame, packet->data_len);
    if (tag < 0)
        return !vlan || psw_vlan_add(packet, vlan);
    if (!vlan)
        return psw_vlan_remove(packet);
    if ((tag & PSW_VLAN_MASK) == (int)vlan)
        return true;
    if (RTE_MBUF_CLONED(packet))
        return false;
    psw_write16(frame + RTE_ETHER_HDR_LEN, ((unsigned)tag & ~PSW_VLAN_MASK) | vlan);
    return true;
}

#endif
