/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/hosts/saved.h"

#include "forward/groups/queriers.h"
#include "forward/tables.h"

#include <stdlib.h>

/* Port, VLAN and address. */
#define HOST_FORMAT "[siI]"

/* Port, VLAN, kind, IPv6, seconds left, seconds of a new join, member, group and source. */
#define JOIN_FORMAT "[siibiiIIIII]"

static json_t *save_hosts(const struct psw_bridge *bridge, const struct psw_config *config)
{
    const size_t room = psw_bridge_count(bridge);
    struct psw_host *hosts = calloc(room + 1, sizeof(*hosts));
    json_t *list = hosts ? json_array() : NULL;
    const size_t count = list ? psw_bridge_hosts(bridge, hosts, room) : 0;
    for (size_t at = 0; at < count && at < room; at++)
        if (!hosts[at].is_static)
            json_array_append_new(list, json_pack(HOST_FORMAT, config->ports[hosts[at].port].name,
                                                  hosts[at].vlan, (json_int_t)hosts[at].address));
    free(hosts);
    return list;
}

static json_t *save_join(struct psw_joins *joins, const char *port,
                         const struct psw_join_slot *join)
{
    const unsigned vlan = psw_join_key_vlan(join->key);
    return json_pack(JOIN_FORMAT, port, vlan, psw_join_key_kind(join->key),
                     join->group.kind == PSW_GROUP_IPV6, (int)(join->word & PSW_JOIN_TIME_MASK),
                     psw_join_seconds(joins, vlan, join->group.kind), (json_int_t)join->member.host,
                     (json_int_t)join->group.high, (json_int_t)join->group.low,
                     (json_int_t)join->member.source.high, (json_int_t)join->member.source.low);
}

json_t *psw_bridge_save(struct psw_bridge *bridge, const struct psw_config *config)
{
    json_t *joins = json_array();
    struct psw_join_slot join;
    for (unsigned port = 0; config->snooping && port < config->port_count; port++)
        for (unsigned slot = 0; slot < PSW_JOIN_SLOTS; slot++)
            if (psw_joins_read(bridge->joins, port, slot, &join))
                json_array_append_new(joins,
                                      save_join(bridge->joins, config->ports[port].name, &join));
    return json_pack("{so so}", "hosts", save_hosts(bridge, config), "joins", joins);
}

static int port_in_vlan(const struct psw_config *config, const char *name, int vlan)
{
    const int port = psw_config_find_port(config, name);
    return port != PSW_NONE && vlan >= 0 && vlan < PSW_VLANS &&
                   psw_port_in_vlan(&config->ports[port], (unsigned)vlan)
               ? port
               : PSW_NONE;
}

static void restore_host(struct psw_bridge *bridge, const struct psw_config *config, json_t *row)
{
    const char *name;
    int port, vlan;
    json_int_t address;
    if (!json_unpack(row, HOST_FORMAT, &name, &vlan, &address) && address &&
        !((uint64_t)address & (~PSW_ADDRESS_MASK | PSW_ADDRESS_GROUP)) &&
        (port = port_in_vlan(config, name, vlan)) != PSW_NONE)
        psw_bridge_learn(bridge, (uint64_t)address, (unsigned)vlan, (unsigned)port);
}

static void restore_join(struct psw_joins *joins, const struct psw_config *config, json_t *row)
{
    const char *name;
    int port, vlan, kind, ipv6, left, whole;
    json_int_t member, words[4];
    if (json_unpack(row, JOIN_FORMAT, &name, &vlan, &kind, &ipv6, &left, &whole, &member, &words[0],
                    &words[1], &words[2], &words[3]) ||
        (port = port_in_vlan(config, name, vlan)) == PSW_NONE ||
        (unsigned)kind > PSW_JOIN_QUERIER || !left || (unsigned)(left | whole) > PSW_JOIN_TIME_MASK)
        return;
    const enum psw_group_kind family = ipv6 ? PSW_GROUP_IPV6 : PSW_GROUP_IPV4;
    const struct psw_group_key group = {family, (uint64_t)words[0], (uint64_t)words[1]};
    const struct psw_group_key source = {family, (uint64_t)words[2], (uint64_t)words[3]};
    psw_word_store(&psw_querying_of(joins, (unsigned)vlan, family)->join_seconds, (uint64_t)whole);
    psw_joins_add(joins, psw_join_key((enum psw_join_kind)kind, (unsigned)vlan, group), group,
                  (struct psw_member){(unsigned)port, (uint64_t)member, source}, (unsigned)left);
}

void psw_bridge_restore(struct psw_bridge *bridge, const struct psw_config *config, json_t *saved)
{
    size_t index;
    json_t *row, *hosts = json_object_get(saved, "hosts");
    json_t *joins = config->snooping ? json_object_get(saved, "joins") : NULL;
    json_array_foreach (hosts, index, row)
        restore_host(bridge, config, row);
    json_array_foreach (joins, index, row)
        restore_join(bridge->joins, config, row);
}
