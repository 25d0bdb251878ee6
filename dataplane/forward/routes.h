/* SPDX-License-Identifier: BSD-3-Clause */
/* What forwarding tells the fabric about one burst, so that the fabric need not read an mbuf. */
#ifndef PSW_FORWARD_ROUTES_H
#define PSW_FORWARD_ROUTES_H

#include <pathswitch/config.h>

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
    /* Only for the copies of a stream: the ports that it leads to, and those that later ones do. */
    struct psw_copy_streams {
        uint64_t first, later;
    } copy_streams[PSW_ROUTES_BURST];
    int32_t later_streams[PSW_ROUTES_BURST][PSW_MAX_PORTS];
};

/* The first matched reservation that takes a copied packet toward a port, or PSW_NONE. */
static inline int32_t psw_stream_toward(const struct psw_routes *routes, unsigned index,
                                        unsigned port)
{
    if (!(routes->targets[index] & PSW_TARGET_STREAM))
        return PSW_NONE;
    return routes->copy_streams[index].first >> port & 1   ? routes->streams[index]
           : routes->copy_streams[index].later >> port & 1 ? routes->later_streams[index][port]
                                                           : PSW_NONE;
}

#endif
