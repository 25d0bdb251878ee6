/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Who has joined which group, and where the routers are. Each port has a table of its own, which
 * its lcores and the control thread change by compare-and-swap.
 *
 * A join is of one host for one source, or for any, so that one host's leaving costs the others
 * behind the same port nothing. A source that the host excepts from "any" takes a slot too.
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
    PSW_JOIN_QUERIER /* makes joins known; its port is a router's too */
};

/* Beside a member's host. */
#define PSW_JOIN_ONLY (UINT64_C(1) << 48)   /* it wants the join's source */
#define PSW_JOIN_EXCEPT (UINT64_C(1) << 49) /* it does not, whatever its other join says */
#define PSW_JOIN_SHARED (UINT64_C(1) << 50) /* others may have kept quiet (IGMPv2, MLDv1) */
#define PSW_JOIN_PARKED (UINT64_C(1) << 51) /* it has not been heard since its link went down */
/* Stands for hosts that are too many to tell apart, and any source. No host has the group bit. */
#define PSW_JOIN_CROWD PSW_ADDRESS_GROUP

/*
 * A slot's word is a key << 16 | seconds left. It has no seconds while its details are being
 * written, and is zero when the slot is free.
 */
#define PSW_JOIN_KEY_SHIFT 16
#define PSW_JOIN_TIME_MASK 0xffffU

struct psw_port_joins {
    uint64_t words[PSW_JOIN_SLOTS];
    struct psw_join_details {
        uint64_t member;   /* the host, and its flags */
        uint64_t reported; /* the second */
        uint64_t group[2], source[2];
    } details[PSW_JOIN_SLOTS];
    uint64_t members, refused;
    uint64_t excepting; /* not zero once it has had an exception */
} __rte_cache_aligned;

struct psw_joins {
    uint64_t ports;  /* bits: may have had a join */
    uint64_t second; /* counts them */
    /* By a key's hash: the ports that may have it. */
    uint64_t hints[PSW_JOIN_HINTS] __rte_cache_aligned;
    struct psw_querying {
        uint64_t join_seconds;    /* as the querier announced them, or 0 */
        uint64_t unknown_members; /* not zero if hosts may be relying on the flooding */
        uint64_t answered_by;     /* the second until which they may then answer a first query */
    } querying[2][PSW_VLANS];
    struct psw_port_joins of[PSW_MAX_PORTS];
};

static inline struct psw_querying *psw_querying_of(struct psw_joins *joins, unsigned vlan,
                                                   enum psw_group_kind family)
{
    return &joins->querying[family == PSW_GROUP_IPV6][vlan];
}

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

/* Both give the ports that have the key for a source; the first looks in the tables of `among`. */
uint64_t psw_joins_confirm(const struct psw_joins *joins, uint64_t key, uint64_t among,
                           struct psw_group_key source);

static inline uint64_t psw_joins_wanting(const struct psw_joins *joins, uint64_t key,
                                         struct psw_group_key source)
{
    const uint64_t among = psw_word_load(&joins->hints[psw_join_hint(key)]);
    return among ? psw_joins_confirm(joins, key, among, source) : 0;
}

/* Those that have it for any source, as routers and queriers do. */
static inline uint64_t psw_joins_ports(const struct psw_joins *joins, uint64_t key)
{
    return psw_joins_wanting(joins, key, (struct psw_group_key){0});
}

struct psw_member {
    unsigned port;
    uint64_t host;               /* with its flags */
    struct psw_group_key source; /* zero without PSW_JOIN_ONLY or PSW_JOIN_EXCEPT */
};

/* Adds or renews a join, or counts it as refused. */
void psw_joins_add(struct psw_joins *joins, uint64_t key, struct psw_group_key group,
                   struct psw_member member, unsigned seconds);
bool psw_joins_has(const struct psw_joins *joins, uint64_t key, struct psw_member member);
void psw_joins_drop(struct psw_joins *joins, uint64_t key, struct psw_member member);

/* A host's wish: only these sources, or all except these. */
struct psw_sources {
    uint64_t mode; /* PSW_JOIN_ONLY or PSW_JOIN_EXCEPT */
    const uint8_t *addresses;
    unsigned count;
};

/* Who a leave must allow for, beside the host that sent it. */
enum psw_leave {
    PSW_LEAVE_UNASKED, /* nobody: there is no querier to ask the others */
    PSW_LEAVE_ASKED,   /* hosts that were too many to tell apart */
    PSW_LEAVE_QUIET    /* also hosts that kept quiet on hearing this one report (IGMPv2, MLDv1) */
};

/* Ends those of a host's joins that are no part of its wish. */
void psw_joins_leave(struct psw_joins *joins, uint64_t key, struct psw_member member,
                     const struct psw_sources *kept, enum psw_leave leave);

/* Takes a host's joins in a VLAN along to its new port. It reads all the old port's slots. */
void psw_joins_move(struct psw_joins *joins, unsigned vlan, uint64_t host, unsigned from,
                    unsigned to);

/* Gives a slot fewer seconds, or more; with none, frees it. Nothing happens if it has changed. */
void psw_joins_set_time(struct psw_joins *joins, unsigned port, unsigned slot, uint64_t word,
                        unsigned seconds);

/* ---- For the control thread ---- */

/* Also gives each join to the port where its host now is. */
void psw_joins_age(struct psw_bridge *bridge, uint64_t seconds);

/* As psw_bridge_forget_port and psw_bridge_forget_vlans. */
void psw_joins_park(struct psw_joins *joins, unsigned port);
void psw_joins_forget(struct psw_joins *joins, const uint64_t ports[PSW_VLANS]);

/* ---- For any thread ---- */

/* A slot as it was at one moment. */
struct psw_join_slot {
    uint64_t word, key;
    struct psw_group_key group;
    struct psw_member member;
    uint64_t reported;
};

/* False if the slot is free, or was seen to change hands. */
bool psw_joins_read(const struct psw_joins *joins, unsigned port, unsigned slot,
                    struct psw_join_slot *join);

struct psw_join {
    unsigned port, vlan; /* VLAN 0 in a switch that knows none */
    unsigned seconds;    /* left */
    unsigned age;        /* seconds since the last report or query */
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
