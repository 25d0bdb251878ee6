/* SPDX-License-Identifier: BSD-3-Clause */
/* What forwarding tells the fabric about one burst, so that the fabric need not read an mbuf. */
#ifndef PSW_FORWARD_ROUTES_H
#define PSW_FORWARD_ROUTES_H

#include <stdint.h>

#define PSW_ROUTES_BURST 64

/*
 * A target is class << PSW_TARGET_CLASS_SHIFT | port; or PSW_TARGET_COPY with the class and no
 * port; or PSW_TARGET_DROP with a reason.
 */
#define PSW_TARGET_CLASS_SHIFT 6
#define PSW_TARGET_STREAM 0x1000U  /* beside a port or PSW_TARGET_COPY: see `streams` */
#define PSW_TARGET_UNKNOWN 0x2000U /* beside PSW_TARGET_COPY: unicast for an unknown host */
#define PSW_TARGET_COPY 0x4000U
#define PSW_TARGET_DROP 0x8000U

/* Where the copies of a packet go. The packet is still as it came: the fabric tags it. */
struct psw_copies {
    uint64_t ports;      /* never none, and never the input */
    uint64_t tagged;     /* those of them that want it tagged */
    int32_t reservation; /* the index of its group's, or PSW_NONE */
    uint16_t vlan;       /* 0: no tag is to be added or removed */
};

struct psw_routes {
    _Alignas(32) uint16_t targets[PSW_ROUTES_BURST];
    uint32_t wire[PSW_ROUTES_BURST]; /* psw_wire_bytes of pkt_len, as the packet now is */
    uint64_t retagged;               /* bits by packet: its length changed with its tag */
    uint32_t came[PSW_ROUTES_BURST]; /* only for those: its wire bytes as it came */
    unsigned unlearned, moved;       /* sources that found no room, or came from another port */
    struct psw_copies copies[PSW_ROUTES_BURST]; /* only where the target says so */
    /* Likewise: the first matched reservation that takes it and leads to one of its ports. */
    int32_t streams[PSW_ROUTES_BURST];
};

#endif
