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

void psw_forward_to(const struct psw_forwarding *forwarding, struct rte_mbuf **packets,
                    const uint8_t *ports, unsigned count, uint16_t *targets)
{
    for (unsigned i = 0; i < count; i++)
        if (unlikely(packets[i]->data_len < RTE_ETHER_HDR_LEN))
            targets[i] = PSW_TARGET_DROP | PSW_DROP_RUNT;
        else if (unlikely(ports[i] >= forwarding->port_count))
            targets[i] = PSW_TARGET_DROP | PSW_DROP_NO_PORT;
        else
            targets[i] = ports[i] * forwarding->class_count + class_of(forwarding, packets[i]);
}

unsigned psw_forward_vlan(const struct psw_forwarding *forwarding, unsigned port,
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
    unsigned port, unlearned;
    uint64_t seen;
};

/* Every case, for one packet. `to` is the port of its prefix, or PSW_NO_PREFIX. */
static __rte_noinline unsigned forward_one(struct burst *burst, struct rte_mbuf *packet,
                                           unsigned to)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return PSW_TARGET_DROP | PSW_DROP_RUNT;
    unsigned vlan = psw_forward_vlan(forwarding, burst->port, packet);
    if (!(forwarding->members[vlan] >> burst->port & 1))
        return PSW_TARGET_DROP | PSW_DROP_VLAN;

    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    uint64_t destination = psw_address_at(frame);
    uint64_t source = psw_address_at(frame + RTE_ETHER_ADDR_LEN);
    burst->unlearned += !psw_bridge_learn(
        burst->bridge, psw_bridge_home(burst->bridge, source, vlan), source, burst->seen);
    unsigned traffic_class = class_of(forwarding, packet);
    if (to == PSW_NO_PREFIX) {
        uint64_t entry =
            psw_bridge_find(psw_bridge_home(burst->bridge, destination, vlan), destination);
        to = psw_entry_port(entry);
        if (!entry || !(forwarding->members[vlan] >> to & 1))
            return PSW_TARGET_FLOOD | traffic_class;
    }
    if (to == burst->port)
        return PSW_TARGET_DROP | PSW_DROP_SAME_PORT;
    if (!(forwarding->members[vlan] >> to & 1))
        return PSW_TARGET_DROP | PSW_DROP_VLAN;
    if (vlan && !psw_vlan_retag(packet, forwarding->tagged[vlan] >> to & 1 ? vlan : 0))
        return PSW_TARGET_DROP | PSW_DROP_NO_MBUF;
    return to * forwarding->class_count + traffic_class;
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
                targets[i] = classes ? port * forwarding->class_count +
                                           psw_classify(&forwarding->classes, frame, length)
                                     : port;
                continue;
            }
        }
        targets[i] = forward_one(burst, packet, PSW_NO_PREFIX);
    }
}

unsigned psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge,
                     unsigned port, struct rte_mbuf **packets, unsigned count, uint16_t *targets)
{
    uint8_t ports[PSW_FORWARD_BURST];
    /* A device has just written these, so they are in no near cache. */
    for (unsigned i = 0; i < count; i++)
        rte_prefetch0(rte_pktmbuf_mtod(packets[i], void *));
    if (forwarding->patch[port] != PSW_NONE) {
        memset(ports, forwarding->patch[port], sizeof(ports));
        psw_forward_to(forwarding, packets, ports, count, targets);
        return 0;
    }
    struct burst burst = {forwarding, bridge, port, 0, psw_bridge_seen(bridge, port)};
    if (forwarding->vlan_aware || forwarding->prefixes.ipv4 || forwarding->prefixes.ipv6) {
        psw_prefixes_look_up(&forwarding->prefixes, packets, count, ports);
        for (unsigned i = 0; i < count; i++)
            targets[i] = forward_one(&burst, packets[i], ports[i]);
    } else if (forwarding->class_count > 1) {
        bridge_burst(&burst, packets, count, targets, true);
    } else {
        bridge_burst(&burst, packets, count, targets, false);
    }
    return burst.unlearned;
}
