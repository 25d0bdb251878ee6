/* SPDX-License-Identifier: BSD-3-Clause */
/* Walks over all of a port's joins: moving, ageing, forgetting and listing them. */
#include "forward/groups/queriers.h"

#include <stdlib.h>

bool psw_joins_read(const struct psw_joins *joins, unsigned port, unsigned slot,
                    struct psw_join_slot *join)
{
    const struct psw_join_details *details = &joins->of[port].details[slot];
    const uint64_t word = psw_word_load(&joins->of[port].words[slot]);
    if (!(word & PSW_JOIN_TIME_MASK))
        return false;
    const uint64_t key = word >> PSW_JOIN_KEY_SHIFT;
    const enum psw_group_kind family = psw_join_key_family(key);
    *join = (struct psw_join_slot){
        word,
        key,
        {family, psw_word_load(&details->group[0]), psw_word_load(&details->group[1])},
        {port,
         psw_word_load(&details->member),
         {family, psw_word_load(&details->source[0]), psw_word_load(&details->source[1])}},
        psw_word_load(&details->reported)};
    return psw_join_key(psw_join_key_kind(key), psw_join_key_vlan(key), join->group) == key;
}

/* Hosts that kept quiet behind the old port keep a join there, of no host, until it lapses. */
static void move_slot(struct psw_joins *joins, unsigned slot, const struct psw_join_slot *join,
                      unsigned to)
{
    const struct psw_member old = join->member;
    const struct psw_member new = {to, old.host & ~PSW_JOIN_PARKED, old.source};
    uint64_t *member = &joins->of[old.port].details[slot].member;
    if (to == old.port) {
        psw_word_replace(member, old.host, new.host);
        return;
    }
    psw_joins_add(joins, join->key, join->group, new, join->word & PSW_JOIN_TIME_MASK);
    if ((old.host & (PSW_JOIN_SHARED | PSW_JOIN_PARKED)) == PSW_JOIN_SHARED)
        psw_word_replace(member, old.host, 0);
    else
        psw_joins_set_time(joins, old.port, slot, join->word, 0);
}

void psw_joins_move(struct psw_joins *joins, unsigned vlan, uint64_t host, unsigned from,
                    unsigned to)
{
    struct psw_join_slot join;
    for (unsigned slot = 0; slot < PSW_JOIN_SLOTS; slot++)
        if (psw_joins_read(joins, from, slot, &join) &&
            (join.member.host & PSW_ADDRESS_MASK) == host && psw_join_key_vlan(join.key) == vlan)
            move_slot(joins, slot, &join, to);
}

/* For hosts that were learned anew, or whose moves the packet path had no time to follow. */
static void follow_host(struct psw_bridge *bridge, unsigned slot, const struct psw_join_slot *join)
{
    const uint64_t entry =
        psw_bridge_find(bridge, join->member.host & PSW_ADDRESS_MASK, psw_join_key_vlan(join->key));
    const bool elsewhere = psw_entry_port(entry) != join->member.port;
    if (entry && !(entry & PSW_ENTRY_SILENT) &&
        (elsewhere ? !(entry & PSW_ENTRY_STATIC) : join->member.host & PSW_JOIN_PARKED))
        move_slot(bridge->joins, slot, join, psw_entry_port(entry));
}

static void age_slot(struct psw_joins *joins, unsigned slot, const struct psw_join_slot *join,
                     uint64_t seconds)
{
    const unsigned left = join->word & PSW_JOIN_TIME_MASK, vlan = psw_join_key_vlan(join->key);
    psw_joins_set_time(joins, join->member.port, slot, join->word,
                       left > seconds ? left - (unsigned)seconds : 0);
    if (left <= seconds && psw_join_key_kind(join->key) == PSW_JOIN_MEMBER &&
        !psw_has_querier(joins, vlan, join->group))
        psw_word_set(&psw_querying_of(joins, vlan, join->group.kind)->unknown_members, 0);
}

#define FOR_EACH_SLOT(join, slot, joins, among)                                                \
    for (uint64_t left_ = psw_word_load(&(joins)->ports) & (among); left_; left_ &= left_ - 1) \
        for (unsigned slot = 0; (slot) < PSW_JOIN_SLOTS; (slot)++)                             \
            if (psw_joins_read(joins, (unsigned)__builtin_ctzll(left_), slot, &(join)))

void psw_joins_age(struct psw_bridge *bridge, uint64_t seconds)
{
    struct psw_joins *joins = bridge->joins;
    struct psw_join_slot join;
    psw_word_store(&joins->second, joins->second + seconds);
    FOR_EACH_SLOT (join, slot, joins, UINT64_MAX)
        age_slot(joins, slot, &join, seconds);
    FOR_EACH_SLOT (join, slot, joins, UINT64_MAX)
        follow_host(bridge, slot, &join);
}

void psw_joins_park(struct psw_joins *joins, unsigned port)
{
    struct psw_join_slot join;
    FOR_EACH_SLOT (join, slot, joins, UINT64_C(1) << port) {
        const uint64_t host = join.member.host;
        if (host & PSW_ADDRESS_MASK && !(host & PSW_JOIN_CROWD))
            psw_word_replace(&joins->of[port].details[slot].member, host, host | PSW_JOIN_PARKED);
        else
            psw_joins_set_time(joins, join.member.port, slot, join.word, 0);
    }
}

void psw_joins_forget(struct psw_joins *joins, const uint64_t ports[PSW_VLANS])
{
    struct psw_join_slot join;
    FOR_EACH_SLOT (join, slot, joins, UINT64_MAX)
        if (ports[psw_join_key_vlan(join.key)] >> join.member.port & 1)
            psw_joins_set_time(joins, join.member.port, slot, join.word, 0);
}

static struct psw_join describe(const struct psw_join_slot *join, uint64_t now)
{
    struct psw_join listed = {.port = join->member.port,
                              .vlan = psw_join_key_vlan(join->key),
                              .seconds = join->word & PSW_JOIN_TIME_MASK,
                              .age = (unsigned)(now - RTE_MIN(now, join->reported)),
                              .kind = psw_join_key_kind(join->key),
                              .group.kind = join->group.kind};
    const rte_be64_t address[] = {rte_cpu_to_be_64(join->group.high),
                                  rte_cpu_to_be_64(join->group.low)};
    memcpy(listed.group.address, address, sizeof(address));
    return listed;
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
static unsigned list_port(const struct psw_joins *all, unsigned port, struct psw_join *joins)
{
    unsigned count = 0, kept = 0;
    struct psw_join_slot join;
    FOR_EACH_SLOT (join, slot, all, UINT64_C(1) << port)
        if (!(join.member.host & (PSW_JOIN_EXCEPT | PSW_JOIN_PARKED)))
            joins[count++] = describe(&join, psw_word_load(&all->second));
    qsort(joins, count, sizeof(*joins), compare_joins);
    for (unsigned index = 0; index < count; index++) {
        if (!kept || compare_joins(&joins[kept - 1], &joins[index]))
            joins[kept++] = joins[index];
        joins[kept - 1].seconds = RTE_MAX(joins[kept - 1].seconds, joins[index].seconds);
        joins[kept - 1].age = RTE_MIN(joins[kept - 1].age, joins[index].age);
    }
    return kept;
}

size_t psw_bridge_joins(const struct psw_bridge *bridge, struct psw_join *joins, size_t room)
{
    struct psw_join of_port[PSW_JOIN_SLOTS];
    size_t count = 0;
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++) {
        unsigned listed = list_port(bridge->joins, port, of_port);
        for (unsigned index = 0; index < listed; index++, count++)
            if (count < room)
                joins[count] = of_port[index];
    }
    return count;
}

uint64_t psw_bridge_joins_refused(const struct psw_bridge *bridge, unsigned port)
{
    return psw_word_load(&bridge->joins->of[port].refused);
}
