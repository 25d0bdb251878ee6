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

/* The ports that get a snooped group without joining it: the routers', or all. */
uint64_t psw_ports_for_every_group(struct psw_joins *joins, unsigned vlan,
                                   struct psw_group_key family);

/* How long a report holds, in seconds. */
unsigned psw_join_seconds(struct psw_joins *joins, unsigned vlan, enum psw_group_kind family);

/* Takes a query that reaches past its group's address. Its port becomes a router's. */
void psw_follow_query(struct psw_joins *joins, unsigned port, unsigned vlan, bool ipv6,
                      const uint8_t *query, unsigned length);

#endif
