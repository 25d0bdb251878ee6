/* SPDX-License-Identifier: BSD-3-Clause */
#include "replay/rss.h"

#include "forward/headers.h"

#include <rte_ip.h>
#include <rte_thash.h>
#include <string.h>

#define PORT_BYTES 4

/* The key of the RSS specification's test vectors, which many drivers take as their default. */
static const _Alignas(uint32_t) uint8_t key[40] = {
    0x6d, 0x5a, 0x56, 0xda, 0x25, 0x5b, 0x0e, 0xc2, 0x41, 0x67, 0x25, 0x3d, 0x43, 0xa3,
    0x8f, 0xb0, 0xd0, 0xca, 0x2b, 0xcb, 0xae, 0x7b, 0x30, 0xb4, 0x77, 0xcb, 0x2d, 0xa3,
    0x80, 0x30, 0xf2, 0x0c, 0x6a, 0x42, 0xb7, 0x3b, 0xbe, 0xac, 0x01, 0xfa};

/* Where an IP packet has its two addresses and its transport header, and which that is. */
struct fields {
    unsigned addresses, address_bytes, transport, protocol;
};

static bool find_fields(struct psw_ether_payload ip, struct fields *fields)
{
    if (ip.type == RTE_ETHER_TYPE_IPV4 && ip.length >= sizeof(struct rte_ipv4_hdr)) {
        bool fragment =
            psw_read16(ip.bytes + 6) & (RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK);
        *fields = (struct fields){12, 8, 4 * (ip.bytes[0] & 15U), fragment ? 0 : ip.bytes[9]};
        return true;
    }
    if (ip.type != RTE_ETHER_TYPE_IPV6 || ip.length < sizeof(struct rte_ipv6_hdr))
        return false;
    *fields = (struct fields){8, 32, sizeof(struct rte_ipv6_hdr), ip.bytes[6]};
    return true;
}

bool psw_rss_hash(const uint8_t *frame, unsigned length, uint32_t *hash)
{
    if (length < RTE_ETHER_HDR_LEN)
        return false;
    const struct psw_ether_payload ip = psw_payload_of(frame, length);
    struct fields fields;
    if (!find_fields(ip, &fields))
        return false;
    uint32_t tuple[(32 + PORT_BYTES) / 4];
    unsigned words = fields.address_bytes / 4;
    memcpy(tuple, ip.bytes + fields.addresses, fields.address_bytes);
    if ((fields.protocol == IPPROTO_TCP || fields.protocol == IPPROTO_UDP ||
         fields.protocol == IPPROTO_SCTP) &&
        fields.transport + PORT_BYTES <= ip.length)
        memcpy(&tuple[words++], ip.bytes + fields.transport, PORT_BYTES);
    for (unsigned word = 0; word < words; word++)
        tuple[word] = rte_be_to_cpu_32(tuple[word]);
    *hash = rte_softrss(tuple, words, key);
    return true;
}
