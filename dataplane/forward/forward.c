/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/forward.h"

#include "forward/burst.h"
#include "forward/snoop.h"
#include "forward/vlan.h"

#include <rte_prefetch.h>

/* 802.1Q reserves the 16 addresses from this one. The first, for BPDUs, must pass a bridge that
 * runs no spanning tree, or its neighbours would see no loops. */
#define BPDU_ADDRESS UINT64_C(0x0180c2000000)

static inline bool is_link_local(uint64_t destination)
{
    return destination - (BPDU_ADDRESS + 1) < 15;
}

static inline bool has_bit(uint64_t bits, unsigned bit)
{
    return bits >> bit & 1;
}

/* Fills the sizes, and the targets with the classes. */
static inline void begin(const struct psw_forwarding *forwarding, int port,
                         struct rte_mbuf **packets, unsigned count, struct psw_routes *routes)
{
    routes->retagged = routes->unlearned = routes->moved = 0;
    for (unsigned i = 0; i < count; i++) {
        /* A device has just written these, so they are in no near cache. */
        rte_prefetch0(rte_pktmbuf_mtod(packets[i], void *));
        routes->wire[i] = psw_wire_bytes(packets[i]->pkt_len);
    }
    if (forwarding->classes.rule_count)
        psw_classify(&forwarding->classes, port, packets, count, routes->targets);
    else
        memset(routes->targets, 0, sizeof(routes->targets));
}

static inline void route_to(const struct psw_forwarding *forwarding, const struct rte_mbuf *packet,
                            unsigned port, struct psw_routes *routes, unsigned index)
{
    if (unlikely(packet->data_len < RTE_ETHER_HDR_LEN))
        psw_route_drop(routes, index, PSW_DROP_RUNT);
    else if (unlikely(port >= PSW_MAX_PORTS || !has_bit(forwarding->ports, port)))
        psw_route_drop(routes, index, PSW_DROP_NO_PORT);
    else
        routes->targets[index] |= port;
}

void psw_forward_to(const struct psw_forwarding *forwarding, struct rte_mbuf **packets,
                    const uint8_t *ports, unsigned count, struct psw_routes *routes)
{
    begin(forwarding, PSW_NONE, packets, count, routes);
    for (unsigned i = 0; i < count; i++)
        route_to(forwarding, packets[i], ports[i], routes, i);
}

static void patch_burst(struct psw_burst *burst, unsigned count, unsigned to)
{
    for (unsigned i = 0; i < count; i++)
        route_to(burst->forwarding, burst->packets[i], to, burst->routes, i);
    for (unsigned i = 0; burst->forwarding->reserved[burst->port] && i < count; i++)
        psw_route_patched_group(burst, i, to);
}

/* Routes a packet to a port of its VLAN, tagged as that port wants it. */
static inline void route_tagged(const struct psw_burst *burst, unsigned index, unsigned vlan,
                                unsigned to)
{
    struct psw_routes *routes = burst->routes;
    struct rte_mbuf *packet = burst->packets[index];
    uint32_t length = packet->pkt_len;
    if (unlikely(
            !psw_vlan_retag(packet, has_bit(burst->forwarding->vlans[vlan].tagged, to) ? vlan : 0)))
        return psw_route_drop(routes, index, PSW_DROP_NO_MBUF);
    routes->targets[index] |= to;
    if (packet->pkt_len != length) {
        routes->retagged |= UINT64_C(1) << index;
        routes->came[index] = routes->wire[index];
        routes->wire[index] = psw_wire_bytes(packet->pkt_len);
    }
}

static void route_unicast(const struct psw_burst *burst, unsigned index, unsigned vlan, unsigned to)
{
    if (to == burst->port)
        psw_route_drop(burst->routes, index, PSW_DROP_SAME_PORT);
    else if (!has_bit(burst->forwarding->vlans[vlan].members, to))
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
    if (entry && has_bit(members, psw_entry_port(entry)))
        return route_unicast(burst, index, vlan, psw_entry_port(entry));
    uint64_t others = members & ~(UINT64_C(1) << burst->port);
    if (!others)
        return psw_route_drop(burst->routes, index, PSW_DROP_NO_PORT);
    psw_route_copies(burst, index, vlan, others, PSW_NONE);
    burst->routes->targets[index] |= PSW_TARGET_UNKNOWN;
}

/* Every case, for one packet. `to` is the port of its prefix, or PSW_NO_PREFIX. */
static __rte_noinline void forward_one(struct psw_burst *burst, unsigned index, unsigned to)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct rte_mbuf *packet = burst->packets[index];
    struct psw_routes *routes = burst->routes;
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return psw_route_drop(routes, index, PSW_DROP_RUNT);
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    uint64_t destination = psw_address_at(frame);
    uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
    if (is_link_local(destination) && !forwarding->transparent)
        return psw_route_drop(routes, index, PSW_DROP_LINK_LOCAL);

    int tag = forwarding->vlan_aware ? psw_outer_tag(frame, packet->data_len) : -1;
    unsigned vlan = tag >= 0 && tag & PSW_VLAN_MASK ? tag & PSW_VLAN_MASK
                                                    : forwarding->native_vlan[burst->port];
    if (!has_bit(forwarding->vlans[vlan].members, burst->port))
        return psw_route_drop(routes, index, PSW_DROP_VLAN);

    if (!(source & PSW_ADDRESS_GROUP) && (source || forwarding->transparent)) {
        struct psw_learning learning = psw_bridge_learn(burst->bridge, source, vlan, burst->port);
        routes->unlearned += learning.no_room;
        routes->moved += learning.moved;
    } else if (to == PSW_NO_PREFIX && !forwarding->transparent) {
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

static inline struct reach reach_of(const struct psw_forwarding *forwarding, uint64_t self,
                                    unsigned vlan, bool tagged)
{
    const struct psw_vlan *ports = &forwarding->vlans[vlan];
    uint64_t others = likely(ports->members & self) ? ports->members ^ self : 0;
    return (struct reach){vlan, others, others & (tagged ? ports->tagged : ~ports->tagged)};
}

/*
 * The usual cases, which write nothing to the table: the source is in its home slot and was seen in
 * this epoch, and the destination is in its home slot too, has a prefix, or is a group.
 */
static __rte_always_inline void bridge_burst(struct psw_burst *burst, unsigned count, bool vlans,
                                             const uint8_t *by_prefix)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct psw_bridge table = {.entries = burst->bridge->entries,
                                     .shift = burst->bridge->shift};
    const uint64_t seen = psw_bridge_seen(burst->bridge, burst->port) | PSW_ENTRY_STATIC;
    const uint64_t self = UINT64_C(1) << burst->port;
    const struct reach native =
        reach_of(forwarding, self, vlans ? forwarding->native_vlan[burst->port] : 0, false);
    const bool groups_flood = !forwarding->snooping && !forwarding->reserved[burst->port];
    struct rte_mbuf **packets = burst->packets;
    uint16_t *targets = burst->routes->targets;
    for (size_t i = 0; i < count; i++) {
        unsigned prefix_port = by_prefix ? by_prefix[i] : PSW_NO_PREFIX;
        if (unlikely(packets[i]->data_len < RTE_ETHER_HDR_LEN + (vlans ? PSW_TAG_SIZE : 0))) {
            forward_one(burst, i, prefix_port);
            continue;
        }
        const uint8_t *frame = rte_pktmbuf_mtod(packets[i], const uint8_t *);
        struct reach reach = native;
        if (vlans && psw_is_tag(psw_read16(frame + PSW_TYPE_OFFSET)))
            reach = reach_of(forwarding, self,
                             psw_read16(frame + RTE_ETHER_HDR_LEN) & PSW_VLAN_MASK, true);
        uint64_t destination = psw_address_at(frame);
        uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
        uint64_t from =
            __atomic_load_n(psw_bridge_home(&table, source, reach.vlan), __ATOMIC_RELAXED);
        uint64_t to =
            __atomic_load_n(psw_bridge_home(&table, destination, reach.vlan), __ATOMIC_RELAXED);
        unsigned port = prefix_port == PSW_NO_PREFIX ? psw_entry_port(to) : prefix_port;
        if (unlikely((from | PSW_ENTRY_STATIC) != (source | seen))) {
            forward_one(burst, i, prefix_port);
        } else if (likely(prefix_port != PSW_NO_PREFIX || psw_entry_holds(to, destination))) {
            if (likely(has_bit(vlans ? reach.as_it_is : reach.others, port)))
                targets[i] |= port;
            else if (vlans && has_bit(reach.others, port))
                route_tagged(burst, i, reach.vlan, port);
            else
                forward_one(burst, i, prefix_port);
        } else if (!reach.others || is_link_local(destination)) {
            forward_one(burst, i, PSW_NO_PREFIX);
        } else if (groups_flood && destination & PSW_ADDRESS_GROUP) {
            psw_route_copies(burst, i, reach.vlan, reach.others, PSW_NONE);
        } else {
            route_by_address(burst, i, reach.vlan, destination);
        }
    }
}

/* Each form is a function of its own, so that it has all the registers. */
static __rte_noinline void plain_burst(struct psw_burst *burst, unsigned count)
{
    bridge_burst(burst, count, false, NULL);
}

static __rte_noinline void vlan_burst(struct psw_burst *burst, unsigned count)
{
    bridge_burst(burst, count, true, NULL);
}

static __rte_noinline void prefix_burst(struct psw_burst *burst, unsigned count)
{
    uint8_t ports[PSW_ROUTES_BURST];
    psw_prefixes_look_up(&burst->forwarding->prefixes, burst->packets, count, ports);
    if (burst->forwarding->vlan_aware)
        bridge_burst(burst, count, true, ports);
    else
        bridge_burst(burst, count, false, ports);
}

void psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge, unsigned port,
                 struct rte_mbuf **packets, unsigned count, struct psw_routes *routes)
{
    struct psw_burst burst = {forwarding, bridge, packets, routes, port, PSW_SNOOP_BUDGET};
    begin(forwarding, (int)port, packets, count, routes);
    if (forwarding->patch[port] != PSW_NONE)
        patch_burst(&burst, count, (unsigned)forwarding->patch[port]);
    else if (forwarding->prefixes.ipv4 || forwarding->prefixes.ipv6)
        prefix_burst(&burst, count);
    else if (forwarding->vlan_aware)
        vlan_burst(&burst, count);
    else
        plain_burst(&burst, count);
}
