/* SPDX-License-Identifier: BSD-3-Clause */
/* Which ports get a frame for a group address, and under which reservation. */
#include "forward/burst.h"
#include "forward/groups/queriers.h"
#include "forward/groups/snoop.h"

/* A frame has an Ethernet group, and may have an IP group, which then goes first. */
struct groups {
    struct psw_group_key ip, mac;
};

struct claim {
    uint64_t listed;
    int32_t reservation;
};

static __rte_always_inline void claim_group(const struct psw_burst *burst, unsigned index,
                                            struct psw_group_key key, struct claim *claim)
{
    const struct psw_listed_group *group = psw_listed_find(&burst->ingress->groups, key);
    if (!group)
        return;
    claim->listed |= group->ports;
    if (claim->reservation == PSW_NONE)
        claim->reservation = group->reservations[psw_route_class(burst->routes, index)];
}

static __rte_always_inline struct claim claim_of(const struct psw_burst *burst, unsigned index,
                                                 struct groups groups)
{
    struct claim claim = {0, PSW_NONE};
    if (groups.ip.kind != PSW_GROUP_NONE)
        claim_group(burst, index, groups.ip, &claim);
    claim_group(burst, index, groups.mac, &claim);
    return claim;
}

static __rte_always_inline const struct psw_listed_group *
static_group(const struct psw_burst *burst, struct groups groups)
{
    const struct psw_listed_groups *table = &burst->forwarding->groups;
    const struct psw_listed_group *group =
        groups.ip.kind == PSW_GROUP_NONE ? NULL : psw_listed_find(table, groups.ip);
    return group ? group : psw_listed_find(table, groups.mac);
}

static inline uint64_t others_in(const struct psw_burst *burst, unsigned vlan)
{
    return burst->forwarding->vlans[vlan].members & ~(UINT64_C(1) << burst->port);
}

static inline void route_among(const struct psw_burst *burst, unsigned index, unsigned vlan,
                               uint64_t others, uint64_t wanting, int32_t reservation)
{
    if (others & wanting)
        psw_route_copies(burst, index, vlan, others & wanting, reservation);
    else
        psw_route_drop(burst->routes, index, others ? PSW_DROP_NO_MEMBER : PSW_DROP_NO_PORT);
}

static __rte_always_inline uint64_t snooped_ports(struct psw_burst *burst, unsigned vlan,
                                                  struct psw_group_key group, const uint8_t *source)
{
    struct psw_joins *joins = burst->bridge->joins;
    const bool ipv6 = group.kind == PSW_GROUP_IPV6;
    if (burst->every_group.vlan != (int)(vlan << 1 | ipv6)) {
        burst->every_group.vlan = (int)(vlan << 1 | ipv6);
        burst->every_group.ports =
            burst->forwarding->routers | psw_ports_for_every_group(joins, vlan, group);
    }
    return burst->every_group.ports |
           psw_joins_wanting(joins, psw_join_key(PSW_JOIN_MEMBER, vlan, group),
                             psw_group_at(source, ipv6));
}

/* `source` is that of a packet with an IP group. */
static __rte_always_inline void route_traffic(struct psw_burst *burst, unsigned index,
                                              unsigned vlan, uint64_t others, struct groups groups,
                                              const uint8_t *source)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct psw_listed_group *fixed = static_group(burst, groups);
    const struct claim claim = claim_of(burst, index, groups);
    uint64_t wanting = fixed ? fixed->ports : UINT64_MAX;
    if (!fixed && source && forwarding->snooping && psw_group_is_snooped(groups.ip) &&
        groups.mac.high >> 16 != PSW_ADDRESS_BROADCAST)
        wanting = claim.listed | snooped_ports(burst, vlan, groups.ip, source);
    route_among(burst, index, vlan, others, wanting, claim.reservation);
}

/* Learns from a packet if it is a message about groups, and then gives its ports; else none. */
static uint64_t message_ports(struct psw_burst *burst, unsigned index, unsigned vlan,
                              const struct psw_ip *ip)
{
    const uint8_t *frame = rte_pktmbuf_mtod(burst->frames.packets[index], const uint8_t *);
    struct psw_joins *joins = burst->bridge->joins;
    struct psw_snooper snooper = {joins, burst->port, vlan,
                                  psw_address_at(frame + RTE_ETHER_ADDR_LEN), burst->snoop_budget};
    enum psw_message message = psw_snoop(&snooper, ip);
    burst->snoop_budget = snooper.budget;
    burst->every_group.vlan = PSW_NONE;
    if (message != PSW_MESSAGE_REPORT)
        return message == PSW_MESSAGE_NONE ? 0 : UINT64_MAX;
    /* Without a querier no host can be silenced by a report, and other switches need to see it. */
    struct psw_group_key family = psw_group_at(ip->destination, ip->ipv6);
    return psw_has_querier(joins, vlan, family)
               ? burst->forwarding->routers | psw_router_ports(joins, vlan, family)
               : UINT64_MAX;
}

static inline struct groups groups_of(const struct rte_mbuf *packet, struct psw_ip *ip)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    struct groups groups = {.mac = psw_group_of_mac(psw_address_at(frame))};
    ip->source = NULL;
    if (psw_ip_parse(psw_payload_of(frame, packet->data_len), ip))
        groups.ip = psw_group_at(ip->destination, ip->ipv6);
    return groups;
}

static __rte_noinline void route_any(struct psw_burst *burst, unsigned index, unsigned vlan)
{
    struct psw_ip ip;
    const struct groups groups = groups_of(burst->frames.packets[index], &ip);
    uint64_t ports = 0;
    if (burst->forwarding->snooping && psw_group_is_multicast(groups.ip) &&
        ip.protocol != IPPROTO_UDP)
        ports = message_ports(burst, index, vlan, &ip);
    if (ports)
        route_among(burst, index, vlan, others_in(burst, vlan), ports, PSW_NONE);
    else
        route_traffic(burst, index, vlan, others_in(burst, vlan), groups, ip.source);
}

/* Most streams are not IP, or are UDP over IPv4, under one tag or none. */
void psw_route_group(struct psw_burst *burst, unsigned index, unsigned vlan, uint64_t destination)
{
    const uint8_t *ip = burst->frames.heads[index] + RTE_ETHER_HDR_LEN;
    ip += psw_is16(ip - 2, RTE_ETHER_TYPE_VLAN) ? PSW_TAG_SIZE : 0;
    const unsigned type = psw_read16(ip - 2);
    const struct psw_group_key mac = psw_group_of_mac(destination);
    if (type == RTE_ETHER_TYPE_IPV4 && ip[9] == IPPROTO_UDP)
        route_traffic(burst, index, vlan, others_in(burst, vlan),
                      (struct groups){psw_group_at(ip + 16, false), mac}, ip + 12);
    else if (type == RTE_ETHER_TYPE_IPV4 || type == RTE_ETHER_TYPE_IPV6 || psw_is_tag(type) ||
             psw_has_bit(burst->frames.too_short, index))
        route_any(burst, index, vlan);
    else
        route_traffic(burst, index, vlan, others_in(burst, vlan), (struct groups){.mac = mac},
                      NULL);
}

void psw_route_link_local(struct psw_burst *burst, unsigned index, uint64_t destination)
{
    route_traffic(burst, index, 0, burst->ingress->neighbours,
                  (struct groups){.mac = psw_group_of_mac(destination)}, NULL);
}

int32_t psw_group_reservation(const struct psw_burst *burst, unsigned index)
{
    const struct rte_mbuf *packet = burst->frames.packets[index];
    struct psw_ip ip;
    return *rte_pktmbuf_mtod(packet, const uint8_t *) & RTE_ETHER_GROUP_ADDR
               ? claim_of(burst, index, groups_of(packet, &ip)).reservation
               : PSW_NONE;
}
