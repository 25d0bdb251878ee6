/* SPDX-License-Identifier: BSD-3-Clause */
/* Walks over all joins, away from the packet path: ageing, forgetting and listing them. */
#include "forward/groups/joins.h"

#include "forward/words.h"

#include <stdlib.h>

/* With no querier to ask a host for reports, any frame from it renews its joins. */
static bool is_renewed(const struct psw_bridge *bridge, unsigned port, unsigned slot, uint64_t key)
{
    unsigned vlan = psw_join_key_vlan(key);
    struct psw_group_key family = {.kind = psw_join_key_family(key)};
    if (psw_join_key_kind(key) != PSW_JOIN_MEMBER ||
        psw_joins_ports(bridge->joins, psw_join_key(PSW_JOIN_QUERIER, vlan, family), UINT64_MAX))
        return false;
    uint64_t host = psw_word_load(&bridge->joins->of[port].details[slot].member) &
                    PSW_ADDRESS_MASK & ~PSW_ADDRESS_GROUP;
    return (psw_bridge_find(bridge, host, vlan) & ~PSW_ENTRY_STATIC) ==
           (host | psw_bridge_seen(bridge, port));
}

void psw_joins_age(struct psw_bridge *bridge, uint64_t seconds, bool hosts_stay)
{
    struct psw_joins *joins = bridge->joins;
    for (uint64_t ports = psw_word_load(&joins->ports); ports; ports &= ports - 1) {
        unsigned port = (unsigned)__builtin_ctzll(ports);
        for (unsigned slot = 0; slot < PSW_JOIN_SLOTS; slot++) {
            uint64_t word = psw_word_load(&joins->of[port].words[slot]);
            uint64_t left = word & PSW_JOIN_TIME_MASK, spent = seconds;
            if (!left)
                continue;
            if (is_renewed(bridge, port, slot, word >> PSW_JOIN_KEY_SHIFT)) {
                left = PSW_JOIN_SECONDS;
                spent = hosts_stay ? 0 : seconds;
            }
            psw_joins_set_time(joins, port, slot, word, left > spent ? left - spent : 0);
        }
    }
}

void psw_joins_forget_port(struct psw_joins *joins, unsigned port)
{
    if (!(psw_word_load(&joins->ports) >> port & 1))
        return;
    for (unsigned slot = 0; slot < PSW_JOIN_SLOTS; slot++) {
        uint64_t word;
        while ((word = psw_word_load(&joins->of[port].words[slot])) & PSW_JOIN_TIME_MASK)
            psw_joins_set_time(joins, port, slot, word, 0);
    }
}

/* False if the slot is free, or changed hands while it was read. */
static bool read_join(const struct psw_port_joins *table, unsigned slot, struct psw_join *join)
{
    uint64_t word = psw_word_load(&table->words[slot]), key = word >> PSW_JOIN_KEY_SHIFT;
    struct psw_group_key group = {psw_join_key_family(key),
                                  psw_word_load(&table->details[slot].high),
                                  psw_word_load(&table->details[slot].low)};
    *join = (struct psw_join){.vlan = psw_join_key_vlan(key),
                              .seconds = word & PSW_JOIN_TIME_MASK,
                              .kind = psw_join_key_kind(key),
                              .group.kind = group.kind};
    const rte_be64_t address[] = {rte_cpu_to_be_64(group.high), rte_cpu_to_be_64(group.low)};
    memcpy(join->group.address, address, sizeof(address));
    return join->seconds && psw_join_key(join->kind, join->vlan, group) == key;
}

static int compare_joins(const void *one, const void *other)
{
    const struct psw_join *a = one, *b = other;
    return a->vlan != b->vlan   ? (int)a->vlan - (int)b->vlan
           : a->kind != b->kind ? (int)a->kind - (int)b->kind
           : a->group.kind != b->group.kind
               ? (int)a->group.kind - (int)b->group.kind
               : memcmp(a->group.address, b->group.address, sizeof(a->group.address));
}

/* Gives the joins of one port, sorted, with those of one group merged. */
static unsigned list_port(const struct psw_port_joins *table, struct psw_join *joins)
{
    unsigned count = 0, kept = 0;
    for (unsigned slot = 0; slot < PSW_JOIN_SLOTS; slot++)
        count += read_join(table, slot, &joins[count]);
    qsort(joins, count, sizeof(*joins), compare_joins);
    for (unsigned index = 0; index < count; index++)
        if (kept && !compare_joins(&joins[kept - 1], &joins[index]))
            joins[kept - 1].seconds = RTE_MAX(joins[kept - 1].seconds, joins[index].seconds);
        else
            joins[kept++] = joins[index];
    return kept;
}

size_t psw_bridge_joins(const struct psw_bridge *bridge, struct psw_join *joins, size_t room)
{
    struct psw_join of_port[PSW_JOIN_SLOTS];
    size_t count = 0;
    for (uint64_t ports = psw_word_load(&bridge->joins->ports); ports; ports &= ports - 1) {
        unsigned port = (unsigned)__builtin_ctzll(ports);
        unsigned listed = list_port(&bridge->joins->of[port], of_port);
        for (unsigned index = 0; index < listed; index++, count++) {
            of_port[index].port = port;
            if (count < room)
                joins[count] = of_port[index];
        }
    }
    return count;
}

uint64_t psw_bridge_joins_refused(const struct psw_bridge *bridge, unsigned port)
{
    return psw_word_load(&bridge->joins->of[port].refused);
}
