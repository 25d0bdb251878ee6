/* SPDX-License-Identifier: BSD-3-Clause */
/* A burst's frames, found once so that the later passes need not read an mbuf or check a length. */
#ifndef PSW_FORWARD_HEADS_H
#define PSW_FORWARD_HEADS_H

#include "forward/ip.h"
#include "forward/routes.h"

#include <pathswitch/config.h>
#include <rte_mbuf.h>
#include <rte_prefetch.h>

/* For a second copy of a loop over a burst, with the shifts and swapped loads of later processors.
 */
#define PSW_HASWELL __attribute__((target("bmi,bmi2,movbe")))

/* Ethernet, a tag, IPv4 and two ports. */
#define PSW_FRAME_HEAD (RTE_ETHER_HDR_LEN + PSW_TAG_SIZE + PSW_IPV4_SIZE + 4)

/*
 * Each head has PSW_FRAME_HEAD bytes. A shorter packet has a stand-in that no short way accepts,
 * being from a group address and of no known type.
 */
struct psw_frames {
    struct rte_mbuf **packets;
    unsigned count;
    uint64_t too_short; /* bits by packet */
    const uint8_t *heads[PSW_ROUTES_BURST];
};

/* Also gives each packet's wire bytes. `needed` says that the heads will be read. */
static __rte_always_inline void psw_frames_find(struct psw_frames *frames,
                                                struct rte_mbuf **packets, unsigned count,
                                                uint32_t *wire, bool needed)
{
    static const uint8_t stand_in[PSW_FRAME_HEAD] = {[RTE_ETHER_ADDR_LEN] = RTE_ETHER_GROUP_ADDR};
    frames->packets = packets;
    frames->count = count;
    frames->too_short = 0;
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        const struct rte_mbuf *packet = packets[i];
        const uint8_t *head = rte_pktmbuf_mtod(packet, const uint8_t *);
        uint32_t length = packet->pkt_len;
        /* A device has just written it, so it is in no near cache. */
        if (needed)
            rte_prefetch0(head);
        if (unlikely(packet->data_len < PSW_FRAME_HEAD)) {
            head = stand_in;
            frames->too_short |= UINT64_C(1) << i;
        }
        if (needed)
            frames->heads[i] = head;
        wire[i] = psw_wire_bytes(length);
    }
}

#endif
