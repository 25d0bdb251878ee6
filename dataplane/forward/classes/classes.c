/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/classes/classes.h"

#include "forward/unwrap.h"

static inline uint64_t by_mac(const struct psw_classes *classes, const uint8_t *frame)
{
    return psw_classes_ask(classes, classes->mac, PSW_MATCH_MAC, psw_read16(frame + 4), frame);
}

static inline uint64_t by_prefix(const struct psw_classes *classes, bool ipv6,
                                 const uint8_t *address)
{
    return psw_classes_ask(classes, ipv6 ? classes->ipv6 : classes->ipv4, PSW_MATCH_PREFIX,
                           psw_read16(address), address + 2);
}

static inline uint64_t by_port(const struct psw_classes *classes, unsigned protocol,
                               const uint8_t *transport)
{
    return psw_classes_ask(classes, classes->ports[protocol], PSW_MATCH_UDP_PORT,
                           psw_read16(transport + 2), NULL);
}

static inline uint64_t by_marks(const struct psw_classes *classes, int tag,
                                const struct psw_contents *contents)
{
    const struct psw_ether_payload payload = contents->payload;
    const int mpls = contents->mpls_traffic_class;
    uint64_t dscp = classes->absent[PSW_MATCH_DSCP];
    if (payload.type == RTE_ETHER_TYPE_IPV4 && payload.length >= 2)
        dscp = classes->dscp[payload.bytes[1] >> 2];
    else if (payload.type == RTE_ETHER_TYPE_IPV6 && payload.length >= 2)
        dscp = classes->dscp[psw_read16(payload.bytes) >> 6 & 63];
    return dscp | (mpls < 0 ? classes->absent[PSW_MATCH_MPLS] : classes->mpls[mpls]) |
           (tag < 0 ? classes->absent[PSW_MATCH_VLAN_PRIORITY] : classes->vlan_priority[tag >> 13]);
}

/* A rule is met by the wrapping's type or by that of its contents. */
static inline uint64_t by_types(const struct psw_classes *classes,
                                const struct psw_contents *contents)
{
    if (!classes->ethertype)
        return classes->absent[PSW_MATCH_ETHERTYPE];
    const uint64_t none = classes->absent[PSW_MATCH_ETHERTYPE];
    uint64_t met = psw_trie_find(classes->ethertype, contents->payload.type, NULL) ^ none;
    if (contents->wrapping)
        met |= psw_trie_find(classes->ethertype, contents->wrapping, NULL) ^ none;
    return met ^ none;
}

static unsigned classify_any(const struct psw_classes *classes, unsigned port,
                             const struct rte_mbuf *packet)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return 0;
    const struct psw_contents contents = psw_unwrap(packet);
    uint64_t answers = by_marks(classes, psw_outer_tag(frame, packet->data_len), &contents);
    if (classes->marks_only)
        return psw_classes_target(classes, answers);
    answers |= by_mac(classes, frame) | by_types(classes, &contents);
    struct psw_ip ip;
    if (!psw_ip_parse(contents.payload, &ip))
        return psw_classes_target(classes, answers | classes->absent[PSW_MATCH_PREFIX] |
                                               classes->absent[PSW_MATCH_UDP_PORT]);
    answers |= by_prefix(classes, ip.ipv6, ip.destination);
    answers |= ip.length >= 4 ? by_port(classes, ip.protocol, ip.transport)
                              : classes->absent[PSW_MATCH_UDP_PORT];
    unsigned target = psw_classes_target(classes, answers);
    if (ip.fragment == PSW_FRAGMENT_NONE || !classes->datagrams)
        return target;
    return (unsigned)psw_follow_datagram(classes->datagrams[port], &ip, target, 16);
}

void psw_classify_others(const struct psw_classes *classes, unsigned port,
                         const struct psw_frames *frames, uint64_t packets, uint16_t *targets)
{
    for (; packets; packets &= packets - 1) {
        unsigned i = (unsigned)__builtin_ctzll(packets);
        targets[i] |= (uint16_t)classify_any(classes, port, frames->packets[i]);
    }
}

/* Most packets are IPv4 under one tag or none. */
static __rte_always_inline void classify_burst(const struct psw_classes *classes, unsigned port,
                                               const struct psw_frames *frames, uint16_t *targets,
                                               bool marks_only)
{
    const uint64_t untagged = classes->plain_ipv4 | classes->absent[PSW_MATCH_VLAN_PRIORITY];
    uint64_t others = 0;
    for (size_t i = 0, count = frames->count; i < count; i++) {
        const uint8_t *frame = frames->heads[i], *ip = frame + RTE_ETHER_HDR_LEN;
        uint64_t answers = untagged;
        bool plain = psw_is16(ip - 2, RTE_ETHER_TYPE_IPV4);
        if (unlikely(!plain)) {
            plain = psw_is16(ip - 2, RTE_ETHER_TYPE_VLAN) && psw_is16(ip + 2, RTE_ETHER_TYPE_IPV4);
            answers = classes->plain_ipv4 | classes->vlan_priority[ip[0] >> 5];
            ip += PSW_TAG_SIZE;
        }
        if (unlikely(!plain || !(marks_only || psw_ipv4_is_plain(ip)))) {
            others |= UINT64_C(1) << i;
            continue;
        }
        answers |= classes->dscp[ip[1] >> 2];
        if (!marks_only)
            answers |= by_mac(classes, frame) | by_prefix(classes, false, ip + 16) |
                       by_port(classes, ip[9], ip + PSW_IPV4_SIZE);
        targets[i] = (uint16_t)psw_classes_target(classes, answers);
    }
    if (others)
        psw_classify_others(classes, port, frames, others, targets);
}

void psw_classify(const struct psw_classes *classes, unsigned port, const struct psw_frames *frames,
                  uint16_t *targets)
{
    if (classes->marks_only)
        classify_burst(classes, port, frames, targets, true);
    else
        classify_burst(classes, port, frames, targets, false);
}
