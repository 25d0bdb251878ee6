/* SPDX-License-Identifier: BSD-3-Clause */
/* Which ports get a frame for a group address, and under which reservation. */
#include "forward/burst.h"
#include "forward/snoop.h"

struct claim {
    uint64_t listed;
    int32_t reservation;
};

static void claim_group(const struct psw_burst *burst, unsigned index, struct psw_group_key key,
                        struct claim *claim)
{
    const struct psw_reserved_group *group =
        psw_reserved_find(burst->forwarding->reserved[burst->port], key);
    if (!group)
        return;
    claim->listed |= group->listed;
    if (claim->reservation == PSW_NONE)
        claim->reservation =
            group->reservations[burst->routes->targets[index] >> PSW_TARGET_CLASS_SHIFT];
}

/* An IP group's reservation goes before that of its Ethernet address, which many groups share. */
static inline struct claim claim_of(const struct psw_burst *burst, unsigned index,
                                    uint64_t destination, const struct psw_ip *ip)
{
    const struct psw_reserved_groups *reserved = burst->forwarding->reserved[burst->port];
    struct claim claim = {0, PSW_NONE};
    if (reserved && reserved->by_ip && ip)
        claim_group(burst, index, psw_group_at(ip->destination, ip->ipv6), &claim);
    if (reserved && reserved->by_mac)
        claim_group(burst, index, (struct psw_group_key){PSW_GROUP_MAC, destination << 16, 0},
                    &claim);
    return claim;
}

static uint64_t ports_with(const struct psw_burst *burst, enum psw_join_kind kind, unsigned vlan,
                           struct psw_group_key group)
{
    return psw_joins_ports(burst->bridge->joins, psw_join_key(kind, vlan, group),
                           burst->forwarding->vlans[vlan].members);
}

static uint64_t routers(const struct psw_burst *burst, unsigned vlan, struct psw_group_key group)
{
    return burst->forwarding->routers | ports_with(burst, PSW_JOIN_ROUTER, vlan, group);
}

/* The ports that want an IP packet. `claim` is void for IGMP and MLD. */
static uint64_t snooped_ports(struct psw_burst *burst, unsigned vlan, uint64_t source,
                              const struct psw_ip *ip, struct claim *claim)
{
    struct psw_group_key group = psw_group_at(ip->destination, ip->ipv6);
    if (!psw_group_is_multicast(group))
        return UINT64_MAX;
    struct psw_snooper snooper = {burst->bridge->joins, burst->port, vlan, source,
                                  burst->snoop_budget};
    enum psw_message message =
        ip->protocol == IPPROTO_UDP ? PSW_MESSAGE_NONE : psw_snoop(&snooper, ip);
    burst->snoop_budget = snooper.budget;
    if (message == PSW_MESSAGE_NONE)
        return psw_group_is_snooped(group) ? claim->listed | routers(burst, vlan, group) |
                                                 ports_with(burst, PSW_JOIN_MEMBER, vlan, group)
                                           : UINT64_MAX;
    claim->reservation = PSW_NONE;
    /* Without a querier no host can be silenced by a report, and other switches need to see it. */
    uint64_t queriers = ports_with(burst, PSW_JOIN_QUERIER, vlan, group);
    return message == PSW_MESSAGE_REPORT && queriers ? queriers | routers(burst, vlan, group)
                                                     : UINT64_MAX;
}

static bool parse_ip(const struct rte_mbuf *packet, struct psw_ip *ip)
{
    return psw_ip_parse(psw_payload_of(rte_pktmbuf_mtod(packet, const uint8_t *), packet->data_len),
                        ip);
}

void psw_route_group(struct psw_burst *burst, unsigned index, unsigned vlan)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const uint8_t *frame = rte_pktmbuf_mtod(burst->packets[index], const uint8_t *);
    uint64_t destination = psw_address_at(frame);
    uint64_t ports = forwarding->vlans[vlan].members & ~(UINT64_C(1) << burst->port);
    if (!ports)
        return psw_route_drop(burst->routes, index, PSW_DROP_NO_PORT);
    struct psw_ip ip;
    bool is_ip = parse_ip(burst->packets[index], &ip);
    struct claim claim = claim_of(burst, index, destination, is_ip ? &ip : NULL);
    if (forwarding->snooping && is_ip && destination != PSW_ADDRESS_BROADCAST)
        ports &=
            snooped_ports(burst, vlan, psw_address_at(frame + RTE_ETHER_ADDR_LEN), &ip, &claim);
    if (!ports)
        return psw_route_drop(burst->routes, index, PSW_DROP_NO_MEMBER);
    psw_route_copies(burst, index, vlan, ports, claim.reservation);
}

void psw_route_patched_group(struct psw_burst *burst, unsigned index, unsigned to)
{
    uint16_t *target = &burst->routes->targets[index];
    const uint8_t *frame = rte_pktmbuf_mtod(burst->packets[index], const uint8_t *);
    if (*target & PSW_TARGET_DROP || !(frame[0] & RTE_ETHER_GROUP_ADDR))
        return;
    struct psw_ip ip;
    struct claim claim = claim_of(burst, index, psw_address_at(frame),
                                  parse_ip(burst->packets[index], &ip) ? &ip : NULL);
    if (claim.reservation == PSW_NONE)
        return;
    *target ^= to;
    psw_route_copies(burst, index, 0, UINT64_C(1) << to, claim.reservation);
}
