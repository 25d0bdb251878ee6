/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/vlan.h"

#include "forward/headers.h"

#include <string.h>

bool psw_vlan_retag(struct rte_mbuf *packet, unsigned vlan)
{
    uint8_t *frame = rte_pktmbuf_mtod(packet, uint8_t *);
    int tag = psw_outer_tag(frame, packet->data_len);
    if (vlan ? tag >= 0 && (tag & PSW_VLAN_MASK) == (int)vlan : tag < 0)
        return true;
    if (RTE_MBUF_CLONED(packet))
        return false;
    if (!vlan) {
        memmove(rte_pktmbuf_adj(packet, PSW_TAG_SIZE), frame, PSW_TYPE_OFFSET);
    } else if (tag >= 0) {
        psw_write16(frame + RTE_ETHER_HDR_LEN, ((unsigned)tag & ~PSW_VLAN_MASK) | vlan);
    } else {
        uint8_t *longer = (uint8_t *)rte_pktmbuf_prepend(packet, PSW_TAG_SIZE);
        if (!longer)
            return false;
        memmove(longer, frame, PSW_TYPE_OFFSET);
        psw_write16(longer + PSW_TYPE_OFFSET, RTE_ETHER_TYPE_VLAN);
        psw_write16(longer + RTE_ETHER_HDR_LEN, vlan);
    }
    return true;
}
