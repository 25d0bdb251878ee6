/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/flows.h"

#include "forward/ip.h"
#include "forward/unwrap.h"

#define ECN_CE 3

static bool has_ports(unsigned protocol)
{
    return protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP ||
           protocol == IPPROTO_DCCP || protocol == IPPROTO_UDPLITE ||
           protocol == IPPROTO_ESP; /* its SPI stands where the ports would */
}

static __rte_noinline uint64_t hash_headers(const struct rte_mbuf *packet, uint64_t hash)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    const struct psw_contents contents = psw_unwrap(packet);
    const struct psw_ether_payload payload = contents.payload;
    struct psw_ip ip;
    if (!psw_ip_parse(payload, &ip))
        return psw_mix(psw_mix(hash, psw_read64(frame)),
                       (uint64_t)psw_read32(frame + 8) << 16 | payload.type);
    hash = psw_ip_mix(psw_ip_mix(hash, ip.source, ip.ipv6), ip.destination, ip.ipv6);
    if (ip.fragment != PSW_FRAGMENT_NONE)
        return hash;
    uint64_t ports = has_ports(ip.protocol) && ip.length >= 4 ? psw_read32(ip.transport) : 0;
    return psw_mix(hash, ports << 8 | ip.protocol);
}

/* A device may not see through stacked tags or a wrapping, and then gives all flows one hash. */
static inline bool has_device_hash(const struct rte_mbuf *packet)
{
    if (!(packet->ol_flags & RTE_MBUF_F_RX_RSS_HASH) ||
        packet->data_len < RTE_ETHER_HDR_LEN + PSW_TAG_SIZE)
        return false;
    const uint8_t *type = rte_pktmbuf_mtod_offset(packet, const uint8_t *, PSW_TYPE_OFFSET);
    type += psw_is16(type, RTE_ETHER_TYPE_VLAN) ? PSW_TAG_SIZE : 0;
    return psw_is16(type, RTE_ETHER_TYPE_IPV4) || psw_is16(type, RTE_ETHER_TYPE_IPV6);
}

uint32_t psw_flow_hash(const struct rte_mbuf *packet, uint32_t seed)
{
    uint64_t hash = (uint64_t)seed << 32;
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *),
                  *ip = frame + RTE_ETHER_HDR_LEN;
    /* Mixed again, since the packets of one receive queue agree in the low bits. */
    if (has_device_hash(packet))
        hash = psw_mix(hash, packet->hash.rss);
    else if (packet->data_len >= RTE_ETHER_HDR_LEN + PSW_IPV4_SIZE + 4 &&
             psw_read16(frame + PSW_TYPE_OFFSET) == RTE_ETHER_TYPE_IPV4 && psw_ipv4_is_plain(ip) &&
             (ip[9] == IPPROTO_TCP || ip[9] == IPPROTO_UDP))
        /* The usual packet, with the result that hash_headers would give. */
        hash = psw_mix(psw_ip_mix(psw_ip_mix(hash, ip + 12, false), ip + 16, false),
                       (uint64_t)psw_read32(ip + PSW_IPV4_SIZE) << 8 | ip[9]);
    else if (packet->data_len >= RTE_ETHER_HDR_LEN)
        hash = hash_headers(packet, hash);
    return (uint32_t)(psw_mix(0, hash) >> 32);
}

static bool is_shared(const struct rte_mbuf *packet)
{
    return rte_mbuf_refcnt_read(packet) > 1 || RTE_MBUF_CLONED(packet) ||
           (RTE_MBUF_HAS_EXTBUF(packet) && rte_mbuf_ext_refcnt_read(packet->shinfo) > 1);
}

/* RFC 1624, equation 3. */
static void replace_first_word(uint8_t *header, unsigned word)
{
    unsigned sum = (psw_read16(header + 10) ^ 0xffff) + (psw_read16(header) ^ 0xffff) + word;
    sum = (sum & 0xffff) + (sum >> 16);
    psw_write16(header + 10, ~(sum + (sum >> 16)));
    psw_write16(header, word);
}

bool psw_mark_congestion(struct rte_mbuf *packet)
{
    if (packet->data_len < RTE_ETHER_HDR_LEN || is_shared(packet))
        return false;
    struct psw_ether_payload payload = psw_unwrap(packet).payload;
    uint8_t *header = rte_pktmbuf_mtod_offset(packet, uint8_t *, packet->data_len - payload.length);
    if (payload.type == RTE_ETHER_TYPE_IPV6 && payload.length >= PSW_IPV6_SIZE &&
        header[1] & ECN_CE << 4) {
        header[1] |= ECN_CE << 4;
        return true;
    }
    if (payload.type != RTE_ETHER_TYPE_IPV4 || payload.length < PSW_IPV4_SIZE ||
        !(header[1] & ECN_CE))
        return false;
    /* A checksum that is left to the device must stay zero. */
    if (packet->ol_flags & RTE_MBUF_F_TX_IP_CKSUM && !psw_read16(header + 10))
        header[1] |= ECN_CE;
    else
        replace_first_word(header, psw_read16(header) | ECN_CE);
    return true;
}
