/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/forward.h"

#include "forward/vlan.h"

#include <rte_prefetch.h>
#include <string.h>

static inline unsigned class_of(const struct psw_forwarding *forwarding,
                                const struct rte_mbuf *packet)
{
    return forwarding->class_count == 1
               ? 0
               : psw_classify(&forwarding->classes, rte_pktmbuf_mtod(packet, const uint8_t *),
                              packet->data_len);
}

static void begin(struct psw_routes *routes, struct rte_mbuf **packets, unsigned count)
{
    routes->retagged = routes->unlearned = routes->moved = 0;
    for (unsigned i = 0; i < count; i++) {
        /* A device has just written these, so they are in no near cache. */
        rte_prefetch0(rte_pktmbuf_mtod(packets[i], void *));
        routes->wire[i] = psw_wire_bytes(packets[i]->pkt_len);
    }
}

void psw_forward_to(const struct psw_forwarding *forwarding, struct rte_mbuf **packets,
                    const uint8_t *ports, unsigned count, struct psw_routes *routes)
{
    uint16_t *targets = routes->targets;
    begin(routes, packets, count);
    for (unsigned i = 0; i < count; i++)
        if (unlikely(packets[i]->data_len < RTE_ETHER_HDR_LEN))
            targets[i] = PSW_TARGET_DROP | PSW_DROP_RUNT;
        else if (unlikely(ports[i] >= PSW_MAX_PORTS || !(forwarding->ports >> ports[i] & 1)))
            targets[i] = PSW_TARGET_DROP | PSW_DROP_NO_PORT;
        else
            targets[i] = class_of(forwarding, packets[i]) << PSW_TARGET_CLASS_SHIFT | ports[i];
}

static unsigned vlan_of(const struct psw_forwarding *forwarding, unsigned port,
                        const struct rte_mbuf *packet)
{
    if (!forwarding->vlan_aware || packet->data_len < RTE_ETHER_HDR_LEN)
        return 0;
    int tag = psw_outer_tag(rte_pktmbuf_mtod(packet, const uint8_t *), packet->data_len);
    return tag >= 0 && tag & PSW_VLAN_MASK ? tag & PSW_VLAN_MASK : forwarding->native_vlan[port];
}

struct burst {
    const struct psw_forwarding *forwarding;
    struct psw_bridge *bridge;
    struct psw_routes *routes;
    unsigned port;
    uint64_t seen;
};

/* Every case, for one packet. `to` is the port of its prefix, or PSW_NO_PREFIX. */
static __rte_noinline unsigned forward_one(struct burst *burst, struct rte_mbuf *packet,
                                           unsigned index, unsigned to)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return PSW_TARGET_DROP | PSW_DROP_RUNT;
    unsigned vlan = vlan_of(forwarding, burst->port, packet);
    if (!(forwarding->members[vlan] >> burst->port & 1))
        return PSW_TARGET_DROP | PSW_DROP_VLAN;

    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    uint64_t destination = psw_address_at(frame);
    uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
    burst->routes->unlearned += !psw_bridge_learn(
        burst->bridge, psw_bridge_home(burst->bridge, source, vlan), source, burst->seen);
    unsigned traffic_class = class_of(forwarding, packet);
    if (to == PSW_NO_PREFIX) {
        uint64_t entry =
            psw_bridge_find(psw_bridge_home(burst->bridge, destination, vlan), destination);
        to = psw_entry_port(entry);
        if (!entry || !(forwarding->members[vlan] >> to & 1)) {
            uint64_t ports = forwarding->members[vlan] & ~(UINT64_C(1) << burst->port);
            if (!ports)
                return PSW_TARGET_DROP | PSW_DROP_NO_PORT;
            burst->routes->copies[index] = (struct psw_copies){
                ports, vlan ? ports & forwarding->tagged[vlan] : 0, PSW_NONE, vlan};
            return PSW_TARGET_COPY | (destination & PSW_ADDRESS_GROUP ? 0 : PSW_TARGET_UNKNOWN) |
                   traffic_class << PSW_TARGET_CLASS_SHIFT;
        }
    }
    if (to == burst->port)
        return PSW_TARGET_DROP | PSW_DROP_SAME_PORT;
    if (!(forwarding->members[vlan] >> to & 1))
        return PSW_TARGET_DROP | PSW_DROP_VLAN;
    if (vlan && !psw_vlan_retag(packet, forwarding->tagged[vlan] >> to & 1 ? vlan : 0))
        return PSW_TARGET_DROP | PSW_DROP_NO_MBUF;
    uint32_t wire = psw_wire_bytes(packet->pkt_len);
    if (wire != burst->routes->wire[index]) {
        burst->routes->retagged |= UINT64_C(1) << index;
        burst->routes->came[index] = burst->routes->wire[index];
        burst->routes->wire[index] = wire;
    }
    return traffic_class << PSW_TARGET_CLASS_SHIFT | to;
}

/* A plain bridge, where both hosts are usually known and in their home slots. */
static __rte_always_inline void bridge_burst(struct burst *burst, struct rte_mbuf **packets,
                                             unsigned count, uint16_t *targets, bool classes)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct psw_bridge table = {.entries = burst->bridge->entries,
                                     .shift = burst->bridge->shift};
    uint64_t seen = burst->seen | PSW_ENTRY_STATIC;
    uint64_t others = forwarding->members[0] & ~(UINT64_C(1) << burst->port);
    for (unsigned i = 0; i < count; i++) {
        struct rte_mbuf *packet = packets[i];
        const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
        unsigned length = packet->data_len;
        if (likely(length >= RTE_ETHER_HDR_LEN)) {
            uint64_t destination = psw_address_at(frame);
            uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
            uint64_t to =
                __atomic_load_n(psw_bridge_home(&table, destination, 0), __ATOMIC_RELAXED);
            uint64_t from = __atomic_load_n(psw_bridge_home(&table, source, 0), __ATOMIC_RELAXED);
            unsigned port = psw_entry_port(to);
            if (likely((from | PSW_ENTRY_STATIC) == (source | seen) &&
                       psw_entry_holds(to, destination) && others >> port & 1)) {
                targets[i] = classes ? psw_classify(&forwarding->classes, frame, length)
                                               << PSW_TARGET_CLASS_SHIFT |
                                           port
                                     : port;
                continue;
            }
        }
        targets[i] = forward_one(burst, packet, i, PSW_NO_PREFIX);
    }
}

void psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge, unsigned port,
                 struct rte_mbuf **packets, unsigned count, struct psw_routes *routes)
{
    uint16_t *targets = routes->targets;
    uint8_t ports[PSW_ROUTES_BURST];
    if (forwarding->patch[port] != PSW_NONE) {
        memset(ports, forwarding->patch[port], sizeof(ports));
        psw_forward_to(forwarding, packets, ports, count, routes);
        return;
    }
    begin(routes, packets, count);
    struct burst burst = {forwarding, bridge, routes, port, psw_bridge_seen(bridge, port)};
    if (forwarding->vlan_aware || forwarding->prefixes.ipv4 || forwarding->prefixes.ipv6) {
        psw_prefixes_look_up(&forwarding->prefixes, packets, count, ports);
        for (unsigned i = 0; i < count; i++)
            targets[i] = forward_one(&burst, packets[i], i, ports[i]);
    } else if (forwarding->class_count > 1) {
        bridge_burst(&burst, packets, count, targets, true);
    } else {
        bridge_burst(&burst, packets, count, targets, false);
    }
}
