/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Joins are known only while a querier has the hosts repeat them. So, as in Linux's bridge, groups
 * are flooded while there is none, and joins last as long as its queries announce.
 */
#ifndef PSW_FORWARD_GROUPS_QUERIERS_H
#define PSW_FORWARD_GROUPS_QUERIERS_H

#include "forward/groups/joins.h"

/* Only the kind of `family` matters. */
static inline bool psw_has_querier(const struct psw_joins *joins, unsigned vlan,
                                   struct psw_group_key family)
{
    return psw_joins_ports(joins, psw_join_key(PSW_JOIN_QUERIER, vlan, family));
}

static inline uint64_t psw_router_ports(const struct psw_joins *joins, unsigned vlan,
                                        struct psw_group_key family)
{
    return psw_joins_ports(joins, psw_join_key(PSW_JOIN_ROUTER, vlan, family));
}

/* The ports that get a snooped group from a source. */
static inline uint64_t psw_snooped_ports(struct psw_joins *joins, unsigned vlan,
                                         struct psw_group_key group, struct psw_group_key source)
{
    struct psw_querying *querying = psw_querying_of(joins, vlan, group.kind);
    if (!psw_has_querier(joins, vlan, group)) {
        psw_word_set(&querying->unknown_members, 0);
        return UINT64_MAX;
    }
    if (psw_word_load(&joins->second) < psw_word_load(&querying->answered_by))
        return UINT64_MAX;
    return psw_router_ports(joins, vlan, group) |
           psw_joins_wanting(joins, psw_join_key(PSW_JOIN_MEMBER, vlan, group), source);
}

/* How long a report holds, in seconds. */
unsigned psw_join_seconds(struct psw_joins *joins, unsigned vlan, enum psw_group_kind family);

/* Takes a query that reaches past its group's address. Its port becomes a router's. */
void psw_follow_query(struct psw_joins *joins, unsigned port, unsigned vlan, bool ipv6,
                      const uint8_t *query, unsigned length);

#endif
