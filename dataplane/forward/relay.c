/* SPDX-License-Identifier: BSD-3-Clause */
/* The bridge's work on a burst: filtering, learning, and choosing ports by prefix or address. */
#include "forward/burst.h"
#include "forward/vlan.h"

/*
 * 802.1Q reserves the 16 addresses from this one. The first, for BPDUs, must pass a bridge that
 * runs no spanning tree, or its neighbours would see no loops.
 */
#define BPDU_ADDRESS UINT64_C(0x0180c2000000)

static inline bool is_link_local(uint64_t destination)
{
    return destination - (BPDU_ADDRESS + 1) < 15;
}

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

static void route_by_address(struct psw_burst *burst, unsigned index, unsigned vlan,
                             uint64_t destination)
{
    if (destination & PSW_ADDRESS_GROUP)
        return psw_route_group(burst, index, vlan);
    uint64_t members = burst->forwarding->vlans[vlan].members;
    uint64_t entry = psw_bridge_find(burst->bridge, destination, vlan);
    if (entry && psw_has_bit(members, psw_entry_port(entry)))
        return route_unicast(burst, index, vlan, psw_entry_port(entry));
    uint64_t others = members & ~(UINT64_C(1) << burst->port);
    if (!others)
        return psw_route_drop(burst->routes, index, PSW_DROP_NO_PORT);
    psw_route_copies(burst, index, vlan, others, PSW_NONE);
    burst->routes->targets[index] |= PSW_TARGET_UNKNOWN;
}

/* Every case, for one packet. `to` is the port of its prefix, or PSW_NO_PREFIX. */
static __rte_noinline void long_way(struct psw_burst *burst, unsigned index, unsigned to)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct rte_mbuf *packet = burst->frames.packets[index];
    struct psw_routes *routes = burst->routes;
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return psw_route_drop(routes, index, PSW_DROP_RUNT);
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    uint64_t destination = psw_address_at(frame);
    uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
    if (is_link_local(destination))
        return psw_route_drop(routes, index, PSW_DROP_LINK_LOCAL);

    int tag = forwarding->vlan_aware ? psw_outer_tag(frame, packet->data_len) : -1;
    unsigned vlan = tag >= 0 && tag & PSW_VLAN_MASK ? tag & PSW_VLAN_MASK
                                                    : forwarding->native_vlan[burst->port];
    if (!psw_has_bit(forwarding->vlans[vlan].members, burst->port))
        return psw_route_drop(routes, index, PSW_DROP_VLAN);

    if (source && !(source & PSW_ADDRESS_GROUP)) {
        struct psw_learning learning = psw_bridge_learn(burst->bridge, source, vlan, burst->port);
        routes->unlearned += learning.no_room;
        routes->moved += learning.moved;
    } else if (to == PSW_NO_PREFIX) {
        return psw_route_drop(routes, index, PSW_DROP_BAD_SOURCE);
    }
    if (to == PSW_NO_PREFIX)
        route_by_address(burst, index, vlan, destination);
    else
        route_unicast(burst, index, vlan, to);
}

/* Where a frame of some VLAN may go. */
struct reach {
    unsigned vlan;
    uint64_t others;   /* none if its own port is not in the VLAN */
    uint64_t as_it_is; /* those of them that take it as it is tagged */
};

static inline struct reach reach_of(const struct psw_burst *burst, unsigned vlan, bool tagged)
{
    const struct psw_vlan *ports = &burst->forwarding->vlans[vlan];
    uint64_t self = UINT64_C(1) << burst->port;
    uint64_t others = likely(ports->members & self) ? ports->members ^ self : 0;
    return (struct reach){vlan, others, others & (tagged ? ports->tagged : ~ports->tagged)};
}

static inline struct reach reach_of_frame(const struct psw_burst *burst, unsigned index,
                                          struct reach native)
{
    const uint8_t *frame = burst->frames.heads[index];
    if (!psw_is_tag(psw_read16(frame + PSW_TYPE_OFFSET)))
        return native;
    return reach_of(burst, psw_read16(frame + RTE_ETHER_HDR_LEN) & PSW_VLAN_MASK, true);
}

/* Bits by packet: those that the short way left, and those of them whose sources are known. */
struct left {
    uint64_t all, known;
    uint64_t to_retag; /* not among them: routed, but to a port that wants a tag added or removed */
};

/*
 * The usual cases, which write nothing to the table: the source is in its home slot and was seen in
 * this epoch, and the destination is in its home slot too, has a prefix, or is flooded as a group.
 * It calls nothing, so that what it uses stays in registers.
 */
static __rte_always_inline struct left short_way(const struct psw_burst *burst, struct reach native,
                                                 bool vlans, const uint8_t *by_prefix)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct psw_bridge table = {.entries = burst->bridge->entries,
                                     .shift = burst->bridge->shift};
    const uint64_t seen = psw_bridge_seen(burst->bridge, burst->port) | PSW_ENTRY_STATIC;
    const bool groups_flood = !forwarding->snooping && !forwarding->reserved[burst->port];
    uint16_t *targets = burst->routes->targets;
    struct left left = {0};
    for (size_t i = 0, count = burst->frames.count; i < count; i++) {
        const uint8_t *frame = burst->frames.heads[i];
        struct reach reach = vlans ? reach_of_frame(burst, i, native) : native;
        uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
        uint64_t from =
            __atomic_load_n(psw_bridge_home(&table, source, reach.vlan), __ATOMIC_RELAXED);
        if (unlikely((from | PSW_ENTRY_STATIC) != (source | seen))) {
            left.all |= UINT64_C(1) << i;
            continue;
        }
        uint64_t destination = psw_address_at(frame);
        uint64_t to =
            __atomic_load_n(psw_bridge_home(&table, destination, reach.vlan), __ATOMIC_RELAXED);
        bool routed = by_prefix && by_prefix[i] != PSW_NO_PREFIX;
        unsigned port = routed ? by_prefix[i] : psw_entry_port(to);
        if (likely(routed || psw_entry_holds(to, destination))) {
            if (likely(psw_has_bit(vlans ? reach.as_it_is : reach.others, port))) {
                targets[i] |= port;
            } else if (vlans && psw_has_bit(reach.others, port)) {
                targets[i] |= port;
                left.to_retag |= UINT64_C(1) << i;
            } else {
                left.all |= UINT64_C(1) << i;
            }
        } else if (!reach.others || is_link_local(destination)) {
            left.all |= UINT64_C(1) << i;
        } else if (groups_flood && destination & PSW_ADDRESS_GROUP) {
            psw_route_copies(burst, i, reach.vlan, reach.others, PSW_NONE);
        } else {
            left.known |= UINT64_C(1) << i;
        }
    }
    left.all |= left.known;
    return left;
}

static inline void retag(const struct psw_burst *burst, uint64_t packets, unsigned native_vlan)
{
    struct psw_routes *routes = burst->routes;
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

static __rte_always_inline void relay(struct psw_burst *burst, bool vlans, const uint8_t *by_prefix)
{
    const struct reach native =
        reach_of(burst, vlans ? burst->forwarding->native_vlan[burst->port] : 0, false);
    struct left left = short_way(burst, native, vlans, by_prefix);
    if (vlans)
        retag(burst, left.to_retag, native.vlan);
    for (; unlikely(left.all); left.all &= left.all - 1) {
        unsigned i = (unsigned)__builtin_ctzll(left.all);
        if (psw_has_bit(left.known, i))
            route_by_address(burst, i, vlans ? reach_of_frame(burst, i, native).vlan : 0,
                             psw_address_at(burst->frames.heads[i]));
        else
            long_way(burst, i, by_prefix ? by_prefix[i] : PSW_NO_PREFIX);
    }
}

/* Each form is a function of its own, so that it has all the registers. */
static __rte_noinline void relay_plain(struct psw_burst *burst)
{
    relay(burst, false, NULL);
}

static __rte_noinline void relay_vlans(struct psw_burst *burst)
{
    relay(burst, true, NULL);
}

static __rte_noinline void relay_prefixes(struct psw_burst *burst)
{
    uint8_t ports[PSW_ROUTES_BURST];
    psw_prefixes_look_up(&burst->forwarding->prefixes, burst->frames.packets, burst->frames.count,
                         ports);
    if (burst->forwarding->vlan_aware)
        relay(burst, true, ports);
    else
        relay(burst, false, ports);
}

void psw_relay(struct psw_burst *burst)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    if (forwarding->prefixes.ipv4 || forwarding->prefixes.ipv6)
        relay_prefixes(burst);
    else if (forwarding->vlan_aware)
        relay_vlans(burst);
    else
        relay_plain(burst);
}
