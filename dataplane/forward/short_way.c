/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The bridge's usual case, which writes nothing to the table: the source is in its home slot and
 * was seen in this epoch, and the destination is in its home slot too, or has a prefix. The loop
 * calls nothing and is compiled for each kind of switch, so that what it uses stays in registers.
 */
#include "forward/burst.h"
#include "forward/vlan.h"

struct way {
    const uint64_t *entries;
    unsigned shift;
    const struct psw_vlan *vlans;
    uint64_t seen, self;
    unsigned native_vlan;
    uint64_t untagged; /* the other ports that take an untagged frame as it is */
};

struct frame {
    unsigned vlan;
    uint64_t as_it_is; /* as `untagged`; with its own port if that does not take it so */
    bool has_ipv4;
    unsigned priority, tos;
};

static __rte_always_inline struct frame look_at(const struct way *way, const uint8_t *head,
                                                bool vlans)
{
    const uint8_t *tag = head + RTE_ETHER_HDR_LEN;
    struct frame frame = {way->native_vlan, way->untagged, false, PSW_UNTAGGED, tag[1]};
    if (__builtin_expect(psw_is16(tag - 2, RTE_ETHER_TYPE_VLAN), vlans)) {
        frame.has_ipv4 = psw_is16(tag + 2, RTE_ETHER_TYPE_IPV4);
        frame.priority = tag[0] >> 5;
        frame.tos = tag[PSW_TAG_SIZE + 1];
    } else if (likely(psw_is16(tag - 2, RTE_ETHER_TYPE_IPV4))) {
        frame.has_ipv4 = true;
        return frame;
    } else if (!vlans || !psw_is_tag(psw_read16(tag - 2))) {
        return frame;
    }
    if (vlans) {
        frame.vlan = psw_read16(tag) & PSW_VLAN_MASK;
        frame.as_it_is = way->vlans[frame.vlan].tagged ^ way->self;
    }
    return frame;
}

static __rte_always_inline uint64_t home_entry(const struct way *way, uint64_t address,
                                               unsigned vlan)
{
    return __atomic_load_n(&way->entries[psw_bridge_slot(address, vlan, way->shift)],
                           __ATOMIC_RELAXED);
}

/* With `marks`, it also gives the classes, which depend on nothing else. */
static __rte_always_inline void walk(const struct psw_burst *burst, const uint8_t *by_prefix,
                                     volatile struct psw_left *left, bool vlans, bool marks)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const unsigned native_vlan = vlans ? forwarding->native_vlan[burst->port] : 0;
    const struct psw_vlan *native = &forwarding->vlans[native_vlan];
    const uint64_t self = UINT64_C(1) << burst->port;
    const struct way way = {
        .entries = burst->bridge->entries,
        .shift = burst->bridge->shift,
        .vlans = forwarding->vlans,
        .seen = psw_bridge_seen(burst->bridge, burst->port) | PSW_ENTRY_STATIC,
        .self = self,
        .native_vlan = native_vlan,
        .untagged = native->members & self ? (native->members & ~native->tagged) ^ self : 0};
    uint16_t *targets = burst->routes->targets;
    for (size_t i = 0, count = burst->frames.count; i < count; i++) {
        const uint8_t *head = burst->frames.heads[i];
        const struct frame frame = look_at(&way, head, vlans);
        unsigned target = marks ? 0 : targets[i];
        if (marks && likely(frame.has_ipv4))
            target = forwarding->classes.by_marks[frame.priority][frame.tos];
        else if (marks)
            left->unclassed |= UINT64_C(1) << i;

        const uint64_t source = psw_address_at(head + RTE_ETHER_ADDR_LEN);
        const uint64_t destination = psw_address_at(head);
        const uint64_t from = home_entry(&way, source, frame.vlan);
        const uint64_t to = home_entry(&way, destination, frame.vlan);
        const bool routed = by_prefix && by_prefix[i] != PSW_NO_PREFIX;
        const unsigned port = routed ? by_prefix[i] : psw_entry_port(to);
        if (unlikely(((from ^ source) | PSW_ENTRY_STATIC) != way.seen) ||
            unlikely(vlans && frame.as_it_is & self)) {
            left->strangers |= UINT64_C(1) << i;
        } else if (unlikely(!routed && !psw_entry_holds(to, destination))) {
            left->unrouted |= UINT64_C(1) << i;
        } else if (likely(psw_has_bit(frame.as_it_is, port))) {
            target |= port;
        } else if (vlans && port != burst->port &&
                   psw_has_bit(way.vlans[frame.vlan].members, port) &&
                   way.vlans[frame.vlan].members & self) {
            target |= port;
            left->to_retag |= UINT64_C(1) << i;
        } else {
            left->strangers |= UINT64_C(1) << i;
        }
        targets[i] = (uint16_t)target;
    }
}

static __rte_always_inline void choose_walk(const struct psw_burst *burst, const uint8_t *by_prefix,
                                            bool marks, struct psw_left *left)
{
    const bool vlans = burst->forwarding->vlan_aware;
    if (by_prefix)
        vlans ? walk(burst, by_prefix, left, true, false)
              : walk(burst, by_prefix, left, false, false);
    else if (marks)
        vlans ? walk(burst, NULL, left, true, true) : walk(burst, NULL, left, false, true);
    else
        vlans ? walk(burst, NULL, left, true, false) : walk(burst, NULL, left, false, false);
}

PSW_HASWELL static void on_haswell(const struct psw_burst *burst, const uint8_t *by_prefix,
                                   bool marks, struct psw_left *left)
{
    choose_walk(burst, by_prefix, marks, left);
}

static __rte_noinline void on_any(const struct psw_burst *burst, const uint8_t *by_prefix,
                                  bool marks, struct psw_left *left)
{
    choose_walk(burst, by_prefix, marks, left);
}

void psw_short_way(const struct psw_burst *burst, const uint8_t *by_prefix, bool marks,
                   struct psw_left *left)
{
    *left = (struct psw_left){0};
    (burst->forwarding->haswell ? on_haswell : on_any)(burst, by_prefix, marks, left);
}
