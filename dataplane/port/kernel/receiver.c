/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/kernel/receiver.h"

#include "base/counter.h"

static bool append(struct rte_mbuf *packet, const uint8_t *bytes, uint32_t length)
{
    struct rte_mbuf *last = rte_pktmbuf_lastseg(packet);
    while (length) {
        if (!rte_pktmbuf_tailroom(last)) {
            last->next = rte_pktmbuf_alloc(packet->pool);
            if (!last->next)
                return false;
            last = last->next;
            packet->nb_segs++;
        }
        const uint32_t part = RTE_MIN(length, (uint32_t)rte_pktmbuf_tailroom(last));
        memcpy(rte_pktmbuf_mtod_offset(last, void *, last->data_len), bytes, part);
        last->data_len += part;
        packet->pkt_len += part;
        bytes += part;
        length -= part;
    }
    return true;
}

struct rte_mbuf *psw_receiver_copy(struct psw_receiver *receiver, const uint8_t *head,
                                   uint32_t head_length, const uint8_t *tail, uint32_t tail_length)
{
    struct rte_mbuf *packet = rte_pktmbuf_alloc(receiver->pool);
    if (packet && append(packet, head, head_length) && append(packet, tail, tail_length))
        return packet;
    rte_pktmbuf_free(packet);
    psw_counter_add(&receiver->dropped[PSW_DROP_NO_MBUF], 1);
    return NULL;
}
