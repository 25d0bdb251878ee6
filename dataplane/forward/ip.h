/* SPDX-License-Identifier: BSD-3-Clause */
/* An IPv4 or IPv6 packet, read as far as its transport header. */
#ifndef PSW_FORWARD_IP_H
#define PSW_FORWARD_IP_H

#include "forward/headers.h"

#include <netinet/in.h>

#define PSW_IPV4_SIZE 20
#define PSW_IPV6_SIZE 40

enum psw_fragment {
    PSW_FRAGMENT_NONE,
    PSW_FRAGMENT_FIRST,
    PSW_FRAGMENT_LATER
};

struct psw_ip {
    bool ipv6;
    enum psw_fragment fragment;
    uint32_t datagram; /* of a fragment: with the addresses, it tells its datagram from others */
    const uint8_t *source, *destination;
    unsigned protocol;
    const uint8_t *transport;
    unsigned length; /* the bytes at `transport`, padding too; 0 in a later fragment */
    int declared;    /* how many the IP header says that there are */
};

/* False unless the payload holds the fixed part of an IP header. */
bool psw_ip_parse(struct psw_ether_payload payload, struct psw_ip *ip);

/* Fragmented datagrams that are remembered, for each port. */
#define PSW_DATAGRAMS 256

/*
 * Only a first fragment has ports, so what is known of it, a `value` of so many `bits`, is kept in
 * `datagrams`. A later fragment gets that in place of its own, if it is still there.
 */
uint64_t psw_follow_datagram(uint64_t *datagrams, const struct psw_ip *ip, uint64_t value,
                             unsigned bits);

static inline uint64_t psw_ip_mix(uint64_t hash, const uint8_t *address, bool ipv6)
{
    return ipv6 ? psw_mix(psw_mix(hash, psw_read64(address)), psw_read64(address + 8))
                : psw_mix(hash, psw_read32(address));
}

/* Whether it has no options and is no fragment. */
static inline bool psw_ipv4_is_plain(const uint8_t *header)
{
    uint64_t word;
    memcpy(&word, header, sizeof(word));
    return (word & RTE_BE64(0x0f00000000003fff)) == RTE_BE64(0x0500000000000000);
}

#endif
