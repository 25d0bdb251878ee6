/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/ip.h"

/* Twice what RFC 8200 lists, and few enough to bound a packet's cost. */
#define MOST_EXTENSIONS 16
#define EXTENSION_SIZE 8

static enum psw_fragment fragment_of(unsigned offset, bool more)
{
    return offset ? PSW_FRAGMENT_LATER : more ? PSW_FRAGMENT_FIRST : PSW_FRAGMENT_NONE;
}

/* Each of these returns where the transport header begins, which may be past the end. */
static unsigned parse_ipv4(struct psw_ether_payload payload, struct psw_ip *ip)
{
    const uint8_t *header = payload.bytes;
    unsigned flags = psw_read16(header + 6), size = (header[0] & 15) * 4;
    *ip = (struct psw_ip){
        .fragment = fragment_of(flags & 0x1fff, flags & 0x2000),
        .datagram = psw_read16(header + 4) << 8 | header[9],
        .source = header + 12,
        .destination = header + 16,
        .protocol = header[9],
        .declared = (int)psw_read16(header + 2),
    };
    return size < PSW_IPV4_SIZE ? payload.length : size;
}

static unsigned parse_ipv6(struct psw_ether_payload payload, struct psw_ip *ip)
{
    *ip = (struct psw_ip){
        .ipv6 = true,
        .source = payload.bytes + 8,
        .destination = payload.bytes + 24,
        .protocol = payload.bytes[6],
        .declared = PSW_IPV6_SIZE + (int)psw_read16(payload.bytes + 4),
    };
    unsigned at = PSW_IPV6_SIZE;
    for (unsigned count = 0; count < MOST_EXTENSIONS && at + EXTENSION_SIZE <= payload.length &&
                             ip->fragment != PSW_FRAGMENT_LATER;
         count++) {
        const uint8_t *header = payload.bytes + at;
        switch (ip->protocol) {
        case IPPROTO_HOPOPTS:
        case IPPROTO_ROUTING:
        case IPPROTO_DSTOPTS:
            at += (header[1] + 1U) * 8;
            break;
        case IPPROTO_AH:
            at += (header[1] + 2U) * 4;
            break;
        case IPPROTO_FRAGMENT:
            ip->fragment = fragment_of(psw_read16(header + 2) >> 3, header[3] & 1);
            ip->datagram = psw_read32(header + 4);
            at += EXTENSION_SIZE;
            break;
        default:
            return at;
        }
        ip->protocol = header[0];
    }
    return at;
}

bool psw_ip_parse(struct psw_ether_payload payload, struct psw_ip *ip)
{
    unsigned at;
    if (payload.type == RTE_ETHER_TYPE_IPV4 && payload.length >= PSW_IPV4_SIZE)
        at = parse_ipv4(payload, ip);
    else if (payload.type == RTE_ETHER_TYPE_IPV6 && payload.length >= PSW_IPV6_SIZE)
        at = parse_ipv6(payload, ip);
    else
        return false;
    ip->declared -= (int)at;
    if (at > payload.length || ip->fragment == PSW_FRAGMENT_LATER)
        at = payload.length;
    ip->transport = payload.bytes + at;
    ip->length = payload.length - at;
    return true;
}

uint64_t psw_follow_datagram(uint64_t *datagrams, const struct psw_ip *ip, uint64_t value,
                             unsigned bits)
{
    const uint64_t hash = psw_ip_mix(psw_ip_mix(psw_mix(0, ip->datagram), ip->source, ip->ipv6),
                                     ip->destination, ip->ipv6);
    const uint64_t mask = (UINT64_C(1) << bits) - 1;
    uint64_t *slot = &datagrams[hash % PSW_DATAGRAMS];
    if (ip->fragment == PSW_FRAGMENT_FIRST) {
        __atomic_store_n(slot, (hash & ~mask) | value, __ATOMIC_RELAXED);
        return value;
    }
    const uint64_t first = __atomic_load_n(slot, __ATOMIC_RELAXED);
    return (first ^ hash) & ~mask ? value : first & mask;
}
