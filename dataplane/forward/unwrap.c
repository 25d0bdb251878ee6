/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/unwrap.h"

#include "forward/ip.h"

#include <rte_ip.h>
#include <rte_mbuf.h>

#define HSR_SIZE 6
#define PPPOE_SIZE 6
#define PPPOE_DATA 0x1100 /* version, type and code */
#define PPP_IPV4 0x21
#define PPP_IPV6 0x57
#define LABEL_SIZE 4
#define MOST_LABELS 8
#define MOST_TRAILER 10 /* PRP's, and an FCS */

static struct psw_ether_payload skip(struct psw_ether_payload payload, unsigned bytes,
                                     unsigned type)
{
    return (struct psw_ether_payload){type, payload.length - bytes, payload.bytes + bytes};
}

/* Each of these returns its argument where it sees no further. */
static struct psw_ether_payload inside_hsr(struct psw_ether_payload hsr)
{
    if (hsr.length < HSR_SIZE)
        return hsr;
    /* The tag ends in a type, as an Ethernet header does, and VLAN tags may follow. */
    const unsigned before = RTE_ETHER_HDR_LEN - HSR_SIZE;
    return psw_payload_of(hsr.bytes - before, hsr.length + before);
}

static struct psw_ether_payload inside_pppoe(struct psw_ether_payload pppoe)
{
    if (pppoe.length < PPPOE_SIZE + 2 || psw_read16(pppoe.bytes) != PPPOE_DATA)
        return pppoe;
    /* The protocol may be compressed to its odd byte (RFC 1661, 6.5). */
    const unsigned at = PPPOE_SIZE + !pppoe.bytes[PPPOE_SIZE];
    return pppoe.bytes[at] == PPP_IPV4   ? skip(pppoe, at + 1, RTE_ETHER_TYPE_IPV4)
           : pppoe.bytes[at] == PPP_IPV6 ? skip(pppoe, at + 1, RTE_ETHER_TYPE_IPV6)
                                         : pppoe;
}

/*
 * Nothing says what follows the labels, and a pseudowire's MAC address can begin as IP does (RFC
 * 4928). So the checksum or the length must fit too. `later` bytes are in other buffers.
 */
static unsigned guess_type(struct psw_ether_payload rest, unsigned later)
{
    if (rest.length < PSW_IPV4_SIZE)
        return 0;
    const unsigned version = rest.bytes[0] >> 4, header = (rest.bytes[0] & 15U) * 4;
    if (version == 4 && header >= PSW_IPV4_SIZE && header <= rest.length &&
        psw_read16(rest.bytes + 2) <= rest.length + later &&
        rte_raw_cksum(rest.bytes, header) == UINT16_MAX)
        return RTE_ETHER_TYPE_IPV4;
    const unsigned trailer = rest.length + later - PSW_IPV6_SIZE - psw_read16(rest.bytes + 4);
    return version == 6 && trailer <= MOST_TRAILER ? RTE_ETHER_TYPE_IPV6 : 0;
}

static struct psw_ether_payload inside_mpls(struct psw_ether_payload mpls, unsigned later)
{
    for (unsigned end = LABEL_SIZE; end <= mpls.length && end <= MOST_LABELS * LABEL_SIZE;
         end += LABEL_SIZE) {
        if (!(mpls.bytes[end - 2] & 1))
            continue;
        const unsigned type = guess_type(skip(mpls, end, 0), later);
        return type ? skip(mpls, end, type) : mpls;
    }
    return mpls;
}

struct psw_contents psw_unwrap(const struct rte_mbuf *packet)
{
    const struct psw_ether_payload outer =
        psw_payload_of(rte_pktmbuf_mtod(packet, const uint8_t *), packet->data_len);
    struct psw_ether_payload inner = outer.type == PSW_TYPE_HSR ? inside_hsr(outer) : outer;
    int traffic_class = PSW_NONE;
    if (inner.type == RTE_ETHER_TYPE_PPPOE_SESSION) {
        inner = inside_pppoe(inner);
    } else if ((inner.type == RTE_ETHER_TYPE_MPLS || inner.type == RTE_ETHER_TYPE_MPLSM) &&
               inner.length >= LABEL_SIZE) {
        traffic_class = inner.bytes[2] >> 1 & 7;
        inner = inside_mpls(inner, packet->pkt_len - packet->data_len);
    }
    return (struct psw_contents){inner, inner.bytes == outer.bytes ? 0 : outer.type, traffic_class};
}
