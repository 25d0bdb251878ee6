/* SPDX-License-Identifier: BSD-3-Clause */
/* The bridge's work on a burst: learning, and choosing ports by prefix or address. */
#include "forward/burst.h"
#include "forward/groups/snoop.h"
#include "forward/vlan.h"

static inline void note_length(struct psw_routes *routes, unsigned index, uint32_t length)
{
    routes->came[index] = routes->wire[index];
    routes->wire[index] = psw_wire_bytes(length);
}

/* Routes a packet to a port of its VLAN, tagged as that port wants it. */
static void route_tagged(const struct psw_burst *burst, unsigned index, unsigned vlan, unsigned to)
{
    struct psw_routes *routes = burst->routes;
    struct rte_mbuf *packet = burst->frames.packets[index];
    uint32_t length = packet->pkt_len;
    if (!psw_vlan_retag(packet, psw_has_bit(burst->forwarding->vlans[vlan].tagged, to) ? vlan : 0))
        return psw_route_drop(routes, index, PSW_DROP_NO_MBUF);
    routes->targets[index] |= to;
    if (packet->pkt_len != length) {
        routes->retagged |= UINT64_C(1) << index;
        note_length(routes, index, packet->pkt_len);
    }
}

static void route_unicast(const struct psw_burst *burst, unsigned index, unsigned vlan, unsigned to)
{
    if (to == burst->port)
        psw_route_drop(burst->routes, index, PSW_DROP_SAME_PORT);
    else if (!psw_has_bit(burst->forwarding->vlans[vlan].members, to))
        psw_route_drop(burst->routes, index, PSW_DROP_VLAN);
    else if (vlan)
        route_tagged(burst, index, vlan, to);
    else
        burst->routes->targets[index] |= to;
}

static void route_to_host(struct psw_burst *burst, unsigned index, unsigned vlan,
                          uint64_t destination)
{
    uint64_t members = burst->forwarding->vlans[vlan].members;
    uint64_t entry = psw_bridge_reach(burst->bridge, destination, vlan, burst->ingress->receivers);
    if (entry && psw_has_bit(members, psw_entry_port(entry)))
        return route_unicast(burst, index, vlan, psw_entry_port(entry));
    uint64_t others = members & ~(UINT64_C(1) << burst->port);
    if (!others)
        return psw_route_drop(burst->routes, index, PSW_DROP_NO_PORT);
    psw_route_copies(burst, index, vlan, others, PSW_NONE);
    burst->routes->targets[index] |= PSW_TARGET_UNKNOWN;
}

static void learn(struct psw_burst *burst, uint64_t source, unsigned vlan)
{
    const struct psw_learning learning = psw_bridge_learn(burst->bridge, source, vlan, burst->port);
    burst->routes->unlearned += learning.no_room;
    burst->routes->moved += learning.moved;
    if (learning.moved && !learning.looping && burst->forwarding->snooping) {
        struct psw_snooper snooper = {burst->bridge->joins, burst->port, vlan, source,
                                      burst->snoop_budget};
        psw_snoop_move(&snooper, learning.from);
        burst->snoop_budget = snooper.budget;
    }
}

/*
 * Every case, for one packet. `to` is the port of its prefix, or
 * PSW_NO_PREFIX. Only a stranger's source has yet to be checked and learned.
 */
static __rte_noinline void route(struct psw_burst *burst, unsigned index, unsigned to,
                                 bool stranger)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct rte_mbuf *packet = burst->frames.packets[index];
    struct psw_routes *routes = burst->routes;
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return psw_route_drop(routes, index, PSW_DROP_RUNT);
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    const uint64_t destination = psw_address_at(frame);
    const uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
    const bool link_local = psw_is_link_local(destination);
    if (unlikely(link_local) && !psw_has_bit(forwarding->pass, destination % 16))
        return psw_route_drop(routes, index, PSW_DROP_LINK_LOCAL);

    const int tag = forwarding->vlan_aware ? psw_outer_tag(frame, packet->data_len) : -1;
    const unsigned vlan = psw_vlan_of(tag, forwarding->native_vlan[burst->port]);
    const bool member = psw_has_bit(forwarding->vlans[vlan].members, burst->port);
    /* A link's own protocols belong to no VLAN, and are untagged even on a trunk. */
    const bool of_no_vlan = link_local && !psw_vlan_of(tag, 0);
    if (unlikely(!member && !of_no_vlan))
        return psw_route_drop(routes, index, PSW_DROP_VLAN);

    if (stranger && (!source || source & PSW_ADDRESS_GROUP)) {
        if (to == PSW_NO_PREFIX)
            return psw_route_drop(routes, index, PSW_DROP_BAD_SOURCE);
    } else if (stranger && member) {
        learn(burst, source, vlan);
    }
    if (to != PSW_NO_PREFIX)
        route_unicast(burst, index, vlan, to);
    else if (unlikely(of_no_vlan))
        psw_route_link_local(burst, index, destination);
    else if (destination & PSW_ADDRESS_GROUP)
        psw_route_group(burst, index, vlan, destination);
    else
        route_to_host(burst, index, vlan, destination);
}

/* The usual frame for a group, from a known host, goes straight there. */
static __rte_always_inline bool route_if_group(struct psw_burst *burst, unsigned index, bool flood)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const uint8_t *head = burst->frames.heads[index];
    const uint64_t destination = psw_address_at(head), self = UINT64_C(1) << burst->port;
    const int tag = forwarding->vlan_aware ? psw_outer_tag(head, PSW_FRAME_HEAD) : -1;
    const unsigned vlan = psw_vlan_of(tag, forwarding->native_vlan[burst->port]);
    const uint64_t members = forwarding->vlans[vlan].members;
    if (!(destination & PSW_ADDRESS_GROUP) || psw_is_link_local(destination) || !(members & self))
        return false;
    if (flood && members != self)
        psw_route_copies(burst, index, vlan, members ^ self, PSW_NONE);
    else
        psw_route_group(burst, index, vlan, destination);
    return true;
}

static __rte_noinline void long_way(struct psw_burst *burst, const struct psw_left *left,
                                    const uint8_t *by_prefix)
{
    const bool flood = !burst->forwarding->snooping && !burst->forwarding->groups.count &&
                       !burst->ingress->groups.count;
    const uint64_t strangers = left->strangers;
    for (uint64_t rest = (strangers | left->unrouted) & ~burst->filtered; rest; rest &= rest - 1) {
        const unsigned i = (unsigned)__builtin_ctzll(rest);
        if (psw_has_bit(strangers, i) || !route_if_group(burst, i, flood))
            route(burst, i, by_prefix ? by_prefix[i] : PSW_NO_PREFIX, psw_has_bit(strangers, i));
    }
}

static inline void retag(const struct psw_burst *burst, uint64_t packets)
{
    struct psw_routes *routes = burst->routes;
    const unsigned native_vlan = burst->forwarding->native_vlan[burst->port];
    routes->retagged = packets;
    for (; packets; packets &= packets - 1) {
        unsigned i = (unsigned)__builtin_ctzll(packets);
        struct rte_mbuf *packet = burst->frames.packets[i];
        uint32_t length = packet->pkt_len;
        bool tagged = psw_is_tag(psw_read16(burst->frames.heads[i] + PSW_TYPE_OFFSET));
        if (likely(tagged ? psw_vlan_remove(packet) : psw_vlan_add(packet, native_vlan))) {
            note_length(routes, i, tagged ? length - PSW_TAG_SIZE : length + PSW_TAG_SIZE);
        } else {
            psw_route_drop(routes, i, PSW_DROP_NO_MBUF);
            routes->retagged ^= UINT64_C(1) << i;
        }
    }
}

void psw_relay(struct psw_burst *burst)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct psw_classes *classes = &forwarding->classes;
    struct psw_frames *frames = &burst->frames;
    uint8_t ports[PSW_ROUTES_BURST], *by_prefix = NULL;
    if (forwarding->prefixes.ipv4.nodes || forwarding->prefixes.ipv6.nodes)
        psw_prefixes_look_up(&forwarding->prefixes, frames->packets, frames->count,
                             by_prefix = ports);
    const bool by_eights = forwarding->avx2 && frames->count > 2 && !by_prefix;
    const bool marks = by_eights && classes->rule_count && classes->marks_only;
    if (classes->rule_count && !marks)
        psw_classify(classes, burst->port, frames, burst->routes->targets);

    struct psw_left left = {0};
    if (by_eights)
        psw_short_way_avx2(burst, marks, &left);
    else
        left = psw_short_way(burst, by_prefix);
    if (left.unclassed)
        psw_classify_others(classes, burst->port, frames, left.unclassed, burst->routes->targets);
    if (left.to_retag)
        retag(burst, left.to_retag & ~burst->filtered);
    if (left.strangers | left.unrouted)
        long_way(burst, &left, by_prefix);
}
