/* SPDX-License-Identifier: BSD-3-Clause */
/* Which ports get a frame for a group address, and under which reservation. */
#include "forward/burst.h"
#include "forward/groups/snoop.h"

struct claim {
    uint64_t listed;
    int32_t reservation;
};

static __rte_always_inline void claim_group(const struct psw_burst *burst, unsigned index,
                                            struct psw_group_key key, struct claim *claim)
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
static __rte_always_inline struct claim claim_of(const struct psw_burst *burst, unsigned index,
                                                 uint64_t destination, struct psw_group_key group)
{
    const struct psw_reserved_groups *reserved = burst->forwarding->reserved[burst->port];
    struct claim claim = {0, PSW_NONE};
    if (reserved && reserved->by_ip)
        claim_group(burst, index, group, &claim);
    if (reserved && reserved->by_mac)
        claim_group(burst, index, (struct psw_group_key){PSW_GROUP_MAC, destination << 16, 0},
                    &claim);
    return claim;
}

static __rte_always_inline uint64_t ports_with(const struct psw_burst *burst,
                                               enum psw_join_kind kind, unsigned vlan,
                                               struct psw_group_key group)
{
    return psw_joins_ports(burst->bridge->joins, psw_join_key(kind, vlan, group),
                           burst->forwarding->vlans[vlan].members);
}

static __rte_always_inline uint64_t routers(const struct psw_burst *burst, unsigned vlan,
                                            struct psw_group_key group)
{
    return burst->forwarding->routers | ports_with(burst, PSW_JOIN_ROUTER, vlan, group);
}

/* Learns from a packet if it is a message about groups, and then gives its ports; else none. */
static uint64_t message_ports(struct psw_burst *burst, unsigned vlan, uint64_t source,
                              const struct psw_ip *ip)
{
    struct psw_snooper snooper = {burst->bridge->joins, burst->port, vlan, source,
                                  burst->snoop_budget};
    enum psw_message message = psw_snoop(&snooper, ip);
    burst->snoop_budget = snooper.budget;
    if (message != PSW_MESSAGE_REPORT)
        return message == PSW_MESSAGE_NONE ? 0 : UINT64_MAX;
    /* Without a querier no host can be silenced by a report, and other switches need to see it. */
    struct psw_group_key family = psw_group_at(ip->destination, ip->ipv6);
    uint64_t queriers = ports_with(burst, PSW_JOIN_QUERIER, vlan, family);
    return queriers ? queriers | routers(burst, vlan, family) : UINT64_MAX;
}

static __rte_always_inline uint64_t wanting_ports(const struct psw_burst *burst, unsigned vlan,
                                                  struct psw_group_key group)
{
    return psw_group_is_snooped(group)
               ? routers(burst, vlan, group) | ports_with(burst, PSW_JOIN_MEMBER, vlan, group)
               : UINT64_MAX;
}

static inline struct psw_group_key group_of(const struct rte_mbuf *packet, struct psw_ip *ip)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    return psw_ip_parse(psw_payload_of(frame, packet->data_len), ip)
               ? psw_group_at(ip->destination, ip->ipv6)
               : (struct psw_group_key){PSW_GROUP_NONE, 0, 0};
}

static inline void route_among(const struct psw_burst *burst, unsigned index, unsigned vlan,
                               uint64_t wanting, struct claim claim)
{
    uint64_t others = burst->forwarding->vlans[vlan].members & ~(UINT64_C(1) << burst->port);
    uint64_t ports = others & (wanting | claim.listed);
    if (ports)
        psw_route_copies(burst, index, vlan, ports, claim.reservation);
    else
        psw_route_drop(burst->routes, index, others ? PSW_DROP_NO_MEMBER : PSW_DROP_NO_PORT);
}

/* `group` is of no kind in a packet that is not IP. */
static __rte_always_inline void route_traffic(const struct psw_burst *burst, unsigned index,
                                              unsigned vlan, uint64_t destination,
                                              struct psw_group_key group)
{
    bool snooped = burst->forwarding->snooping && destination != PSW_ADDRESS_BROADCAST;
    route_among(burst, index, vlan, snooped ? wanting_ports(burst, vlan, group) : UINT64_MAX,
                claim_of(burst, index, destination, group));
}

static __rte_noinline void route_any(struct psw_burst *burst, unsigned index, unsigned vlan)
{
    const uint8_t *frame = rte_pktmbuf_mtod(burst->frames.packets[index], const uint8_t *);
    struct psw_ip ip;
    struct psw_group_key group = group_of(burst->frames.packets[index], &ip);
    uint64_t ports = 0;
    if (burst->forwarding->snooping && psw_group_is_multicast(group) && ip.protocol != IPPROTO_UDP)
        ports = message_ports(burst, vlan, psw_address_at(frame + RTE_ETHER_ADDR_LEN), &ip);
    if (ports)
        route_among(burst, index, vlan, ports, (struct claim){0, PSW_NONE});
    else
        route_traffic(burst, index, vlan, psw_address_at(frame), group);
}

/* Most streams are UDP over IPv4, under one tag or none. */
void psw_route_group(struct psw_burst *burst, unsigned index, unsigned vlan)
{
    const uint8_t *frame = burst->frames.heads[index], *ip = frame + RTE_ETHER_HDR_LEN;
    ip += psw_is16(ip - 2, RTE_ETHER_TYPE_VLAN) ? PSW_TAG_SIZE : 0;
    if (psw_is16(ip - 2, RTE_ETHER_TYPE_IPV4) && ip[9] == IPPROTO_UDP)
        route_traffic(burst, index, vlan, psw_address_at(frame), psw_group_at(ip + 16, false));
    else
        route_any(burst, index, vlan);
}

void psw_route_patched_group(struct psw_burst *burst, unsigned index, unsigned to)
{
    uint16_t *target = &burst->routes->targets[index];
    const uint8_t *frame = rte_pktmbuf_mtod(burst->frames.packets[index], const uint8_t *);
    if (*target & PSW_TARGET_DROP || !(frame[0] & RTE_ETHER_GROUP_ADDR))
        return;
    struct psw_ip ip;
    struct claim claim =
        claim_of(burst, index, psw_address_at(frame), group_of(burst->frames.packets[index], &ip));
    if (claim.reservation == PSW_NONE)
        return;
    *target ^= to;
    psw_route_copies(burst, index, 0, UINT64_C(1) << to, claim.reservation);
}
