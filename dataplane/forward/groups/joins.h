/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Who has joined which group, and where the routers are. Each port has a table of its own, which
 * its lcores and the control thread change by compare-and-swap.
 *
 * A join is of one host for one source, or for any, so that one host's leaving costs the others
 * behind the same port nothing.
 */
#ifndef PSW_FORWARD_GROUPS_JOINS_H
#define PSW_FORWARD_GROUPS_JOINS_H

#include "forward/bridge.h"
#include "forward/groups/group.h"
#include "forward/words.h"

#define PSW_JOINS_PER_PORT 1024
#define PSW_JOIN_SLOTS (2 * PSW_JOINS_PER_PORT)
#define PSW_JOIN_HINTS 16384

/* The slots from a group's first that may hold its joins. */
#define PSW_JOIN_WINDOW 32

/* RFC 3376, section 8: the membership interval, and that of another querier's presence. */
#define PSW_JOIN_SECONDS 260
#define PSW_ROUTER_SECONDS 255

enum psw_join_kind {
    PSW_JOIN_MEMBER,
    PSW_JOIN_ROUTER, /* gets every group, and the reports */
    PSW_JOIN_QUERIER /* gets the reports */
};

/*
 * A slot's word is a key << 16 | seconds left. It has no seconds while its details are being
 * written, and is zero when the slot is free.
 */
#define PSW_JOIN_KEY_SHIFT 16
#define PSW_JOIN_TIME_MASK 0xffffU

struct psw_port_joins {
    uint64_t words[PSW_JOIN_SLOTS];
    struct psw_join_details {
        uint64_t member;    /* source's digest << 48 | host */
        uint64_t high, low; /* the group */
    } details[PSW_JOIN_SLOTS];
    uint64_t members, refused;
} __rte_cache_aligned;

struct psw_joins {
    uint64_t ports; /* bits: may have had a join */
    uint64_t
        hints[PSW_JOIN_HINTS] __rte_cache_aligned; /* by a key's hash: ports that may have it */
    struct psw_port_joins of[PSW_MAX_PORTS];
};

/*
 * A key is the VLAN << 36 | kind << 34 | IPv6 << 33 | the group's digest. Two IPv6 groups may have
 * one digest, and a port then gets both; their Ethernet addresses tell groups apart no better.
 */
static inline uint64_t psw_join_key(enum psw_join_kind kind, unsigned vlan,
                                    struct psw_group_key group)
{
    bool ipv6 = group.kind == PSW_GROUP_IPV6;
    uint64_t digest = kind != PSW_JOIN_MEMBER ? 0
                      : ipv6                  ? psw_group_hash(group) >> 31
                                              : group.high >> 32;
    return (uint64_t)vlan << 36 | (uint64_t)kind << 34 | (uint64_t)ipv6 << 33 | digest;
}

static inline enum psw_join_kind psw_join_key_kind(uint64_t key)
{
    return key >> 34 & 3;
}

static inline unsigned psw_join_key_vlan(uint64_t key)
{
    return (unsigned)(key >> 36);
}

static inline enum psw_group_kind psw_join_key_family(uint64_t key)
{
    return key >> 33 & 1 ? PSW_GROUP_IPV6 : PSW_GROUP_IPV4;
}

static inline unsigned psw_join_hint(uint64_t key)
{
    return psw_mix(0, psw_mix(0, key)) % PSW_JOIN_HINTS;
}

/* Both give those of `among` that have the key; the first looks in the table of each. */
uint64_t psw_joins_confirm(const struct psw_joins *joins, uint64_t key, uint64_t among);

static inline uint64_t psw_joins_ports(const struct psw_joins *joins, uint64_t key, uint64_t among)
{
    among &= psw_word_load(&joins->hints[psw_join_hint(key)]);
    return among ? psw_joins_confirm(joins, key, among) : 0;
}

#define PSW_ANY_SOURCE 0
#define PSW_ALL_SOURCES (-1)

struct psw_member {
    unsigned port;
    uint64_t host;
    int source; /* a digest from 1 to 65535, or PSW_ANY_SOURCE; to leave, also PSW_ALL_SOURCES */
};

/* Adds or renews a join, or counts it as refused. */
void psw_joins_add(struct psw_joins *joins, uint64_t key, struct psw_group_key group,
                   struct psw_member member);

/* Who a leave must allow for, beside the host that sent it. */
enum psw_leave {
    PSW_LEAVE_UNASKED, /* nobody: there is no querier to ask the others */
    PSW_LEAVE_ASKED,   /* hosts that were too many to tell apart */
    PSW_LEAVE_QUIET    /* also hosts that kept quiet on hearing this one report (IGMPv2, MLDv1) */
};

void psw_joins_leave(struct psw_joins *joins, uint64_t key, struct psw_member member,
                     enum psw_leave leave);

/* Gives a slot fewer seconds, or more; with none, frees it. Nothing happens if it has changed. */
void psw_joins_set_time(struct psw_joins *joins, unsigned port, unsigned slot, uint64_t word,
                        unsigned seconds);

/* ---- For the control thread ---- */

/* With `hosts_stay`, a host that was once heard counts as heard all along. */
void psw_joins_age(struct psw_bridge *bridge, uint64_t seconds, bool hosts_stay);
void psw_joins_forget_port(struct psw_joins *joins, unsigned port);

/* ---- For any thread ---- */

struct psw_join {
    unsigned port, vlan; /* VLAN 0 in a switch that knows none */
    unsigned seconds;    /* left */
    enum psw_join_kind kind;
    struct psw_group group; /* of a router or a querier, only its kind */
};

/*
 * Lists one for each port, VLAN, kind and group, sorted so. Returns how many there are, which may
 * exceed `room`.
 */
size_t psw_bridge_joins(const struct psw_bridge *bridge, struct psw_join *joins, size_t room);

/* Joins that went beyond a port's limits. */
uint64_t psw_bridge_joins_refused(const struct psw_bridge *bridge, unsigned port);

#endif
