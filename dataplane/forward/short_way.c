/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The bridge's usual case, which writes nothing to the table: the source is in its home slot and
 * was seen in this epoch, and the destination is in its home slot too, or has a prefix. The loop
 * calls nothing and is compiled for each kind of switch, so that what it uses stays in registers.
 */
#include "forward/burst.h"
#include "forward/vlan.h"

static __rte_always_inline struct psw_left walk(const struct psw_burst *burst,
                                                const uint8_t *by_prefix, bool vlans)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const uint64_t *entries = burst->bridge->entries;
    const unsigned shift = burst->bridge->shift;
    const unsigned native_vlan = vlans ? forwarding->native_vlan[burst->port] : 0;
    const uint64_t seen = psw_bridge_seen(burst->bridge, burst->port) | PSW_ENTRY_STATIC;
    const uint64_t self = UINT64_C(1) << burst->port, untagged = psw_untagged_ports(burst);
    uint16_t *targets = burst->routes->targets;
    struct psw_left left = {0};
    for (size_t i = 0, count = burst->frames.count; i < count; i++) {
        const uint8_t *head = burst->frames.heads[i];
        const bool tagged = vlans && psw_is_tag(psw_read16(head + PSW_TYPE_OFFSET));
        const unsigned vlan =
            tagged ? psw_read16(head + RTE_ETHER_HDR_LEN) & PSW_VLAN_MASK : native_vlan;
        const struct psw_vlan *ports = &forwarding->vlans[vlan];
        const uint64_t source = psw_address_at(head + RTE_ETHER_ADDR_LEN);
        const uint64_t destination = psw_address_at(head);
        const uint64_t from =
            __atomic_load_n(&entries[psw_bridge_slot(source, vlan, shift)], __ATOMIC_RELAXED);
        const uint64_t to =
            __atomic_load_n(&entries[psw_bridge_slot(destination, vlan, shift)], __ATOMIC_RELAXED);
        const bool routed = by_prefix && by_prefix[i] != PSW_NO_PREFIX;
        const unsigned port = routed ? by_prefix[i] : psw_entry_port(to);
        const bool known =
            ((from ^ source) | PSW_ENTRY_STATIC) == seen && (!tagged || ports->tagged & self);
        if (likely(known) && unlikely(!routed && !psw_entry_holds(to, destination))) {
            left.unrouted |= UINT64_C(1) << i;
        } else if (likely(known && psw_has_bit(tagged ? ports->tagged ^ self : untagged, port))) {
            targets[i] |= port;
        } else if (known && vlans && ports->members & self &&
                   psw_has_bit(ports->members ^ self, port)) {
            targets[i] |= port;
            left.to_retag |= UINT64_C(1) << i;
        } else {
            left.strangers |= UINT64_C(1) << i;
        }
    }
    return left;
}

struct psw_left psw_short_way(const struct psw_burst *burst, const uint8_t *by_prefix)
{
    if (burst->forwarding->vlan_aware)
        return by_prefix ? walk(burst, by_prefix, true) : walk(burst, NULL, true);
    return by_prefix ? walk(burst, by_prefix, false) : walk(burst, NULL, false);
}
