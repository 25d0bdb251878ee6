/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/classes/classes.h"

#define TARGET_MASK UINT64_C(0xffff)

static inline unsigned target_of(const struct psw_classes *classes, uint64_t answers)
{
    return classes->targets[__builtin_ctzll(answers ^ classes->inverted)];
}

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
                                struct psw_ether_payload payload)
{
    uint64_t dscp = classes->absent[PSW_MATCH_DSCP], mpls = classes->absent[PSW_MATCH_MPLS];
    if (payload.type == RTE_ETHER_TYPE_IPV4 && payload.length >= 2)
        dscp = classes->dscp[payload.bytes[1] >> 2];
    else if (payload.type == RTE_ETHER_TYPE_IPV6 && payload.length >= 2)
        dscp = classes->dscp[psw_read16(payload.bytes) >> 6 & 63];
    else if ((payload.type == RTE_ETHER_TYPE_MPLS || payload.type == RTE_ETHER_TYPE_MPLSM) &&
             payload.length >= 4)
        mpls = classes->mpls[payload.bytes[2] >> 1 & 7];
    return dscp | mpls |
           (tag < 0 ? classes->absent[PSW_MATCH_VLAN_PRIORITY] : classes->vlan_priority[tag >> 13]);
}

/* Only a first fragment has ports, so the later ones take its target, if it is remembered. */
static unsigned follow_datagram(uint64_t *datagrams, const struct psw_ip *ip, unsigned target)
{
    uint64_t hash = psw_ip_mix(psw_ip_mix(psw_mix(0, ip->datagram), ip->source, ip->ipv6),
                               ip->destination, ip->ipv6);
    uint64_t *slot = &datagrams[hash % PSW_DATAGRAMS];
    if (ip->fragment == PSW_FRAGMENT_FIRST) {
        __atomic_store_n(slot, (hash & ~TARGET_MASK) | target, __ATOMIC_RELAXED);
        return target;
    }
    uint64_t first = __atomic_load_n(slot, __ATOMIC_RELAXED);
    return (first ^ hash) & ~TARGET_MASK ? target : first & TARGET_MASK;
}

static unsigned classify_any(const struct psw_classes *classes, int port,
                             const struct rte_mbuf *packet)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return 0;
    struct psw_ether_payload payload = psw_payload_of(frame, packet->data_len);
    uint64_t answers = by_marks(classes, psw_outer_tag(frame, packet->data_len), payload);
    if (classes->marks_only)
        return target_of(classes, answers);
    answers |= by_mac(classes, frame) | psw_classes_ask(classes, classes->ethertype,
                                                        PSW_MATCH_ETHERTYPE, payload.type, NULL);
    struct psw_ip ip;
    if (!psw_ip_parse(payload, &ip))
        return target_of(classes, answers | classes->absent[PSW_MATCH_PREFIX] |
                                      classes->absent[PSW_MATCH_UDP_PORT]);
    answers |= by_prefix(classes, ip.ipv6, ip.destination);
    answers |= ip.length >= 4 ? by_port(classes, ip.protocol, ip.transport)
                              : classes->absent[PSW_MATCH_UDP_PORT];
    unsigned target = target_of(classes, answers);
    if (ip.fragment == PSW_FRAGMENT_NONE || !classes->datagrams)
        return target;
    return follow_datagram(
        classes->datagrams[port == PSW_NONE ? packet->port % PSW_MAX_PORTS : port], &ip, target);
}

/* Most packets are IPv4 under one tag or none. */
static __rte_always_inline void classify_burst(const struct psw_classes *classes, int port,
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
        targets[i] = (uint16_t)target_of(classes, answers);
    }
    for (; others; others &= others - 1) {
        unsigned i = (unsigned)__builtin_ctzll(others);
        targets[i] = (uint16_t)classify_any(classes, port, frames->packets[i]);
    }
}

void psw_classify(const struct psw_classes *classes, int port, const struct psw_frames *frames,
                  uint16_t *targets)
{
    if (classes->marks_only)
        classify_burst(classes, port, frames, targets, true);
    else
        classify_burst(classes, port, frames, targets, false);
}
