/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A series of IGMP and MLD messages, with time passing between them. Each is a byte of choices, a
 * byte of length and the message, whose checksum is put right so that the parser goes on.
 */
#include "forward/groups/snoop.h"

#include <rte_ip.h>
#include <stdlib.h>

#define HOSTS 4096
#define PORTS 2

static void offer(struct psw_bridge *bridge, uint8_t choices, const uint8_t *message,
                  unsigned length)
{
    bool ipv6 = choices & 1;
    unsigned header = ipv6 ? PSW_IPV6_SIZE : PSW_IPV4_SIZE;
    unsigned protocol = ipv6 ? IPPROTO_ICMPV6 : IPPROTO_IGMP;
    /* The buffer ends where the message does, so that the sanitizer sees any read beyond it. */
    uint8_t *packet = calloc(1, header + length);
    packet[0] = ipv6 ? 0x60 : 0x45;
    packet[ipv6 ? 6 : 9] = (uint8_t)protocol;
    psw_write16(packet + (ipv6 ? 4 : 2), ipv6 ? length : header + length);
    memcpy(packet + header, message, length);
    if (length >= 4) {
        psw_write16(packet + header + 2, ipv6 ? length + protocol : 0);
        psw_write16(packet + header + 2, ~rte_be_to_cpu_16(rte_raw_cksum(packet + header, length)));
    }
    struct psw_ether_payload payload = {ipv6 ? RTE_ETHER_TYPE_IPV6 : RTE_ETHER_TYPE_IPV4,
                                        header + length, packet};
    struct psw_snooper snooper = {bridge->joins, choices >> 1 & 1, 0, 1 + (choices >> 2 & 15), 40};
    struct psw_ip ip;
    if (!psw_ip_parse(payload, &ip))
        abort();
    psw_snoop(&snooper, &ip);
    free(packet);
}

/* Whatever is listed is a group that is snooped, and the packet path finds it. */
static void check_joins(const struct psw_bridge *bridge)
{
    struct psw_join_slot join;
    for (unsigned at = 0; at < PORTS * PSW_JOIN_SLOTS; at++) {
        const unsigned port = at / PSW_JOIN_SLOTS;
        if (!psw_joins_read(bridge->joins, port, at % PSW_JOIN_SLOTS, &join))
            continue;
        const bool found =
            psw_joins_wanting(bridge->joins, join.key, join.member.source) >> port & 1;
        if ((psw_join_key_kind(join.key) == PSW_JOIN_MEMBER && !psw_group_is_snooped(join.group)) ||
            !psw_joins_has(bridge->joins, join.key, join.member) ||
            (join.member.host & PSW_JOIN_ONLY && !found))
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct psw_bridge *bridge;
    if (!bridge) {
        size_t bytes = RTE_ALIGN_CEIL(psw_bridge_size(HOSTS), 128);
        bridge = psw_bridge_init(memset(aligned_alloc(128, bytes), 0, bytes), HOSTS);
    }
    for (size_t at = 0; at + 2 <= size && at + 2 + data[at + 1] <= size; at += 2 + data[at + 1]) {
        offer(bridge, data[at], data + at + 2, data[at + 1]);
        if (data[at] >> 6 == 3)
            psw_joins_age(bridge, 100);
    }
    check_joins(bridge);
    psw_joins_age(bridge, PSW_JOIN_TIME_MASK);
    if (psw_bridge_joins(bridge, NULL, 0))
        abort();
    for (unsigned port = 0; port < PORTS; port++)
        if (bridge->joins->of[port].members)
            abort();
    return 0;
}
