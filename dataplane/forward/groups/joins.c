/* SPDX-License-Identifier: BSD-3-Clause */
/* Looking up, adding and removing joins, as the packet path does. */
#include "forward/groups/joins.h"

#include "forward/words.h"

/*
 * A port's joins of one group beyond this many share one slot, which no leave frees at once. The
 * group bit, which no host has, marks it; the rest of it is the last of them to report.
 */
#define MOST_MEMBERS 8
#define CROWD PSW_ADDRESS_GROUP

/* A querier asks twice, a second apart, and the first of these seconds may be nearly over. */
#define LAST_MEMBER_SECONDS 3

/* Keys that share a hint share a window too. */
static unsigned slot_at(unsigned hint, unsigned step)
{
    return (hint + step) % PSW_JOIN_SLOTS;
}

static bool holds(uint64_t word, uint64_t key)
{
    return word >> PSW_JOIN_KEY_SHIFT == key && word & PSW_JOIN_TIME_MASK;
}

uint64_t psw_joins_confirm(const struct psw_joins *joins, uint64_t key, uint64_t among)
{
    unsigned hint = psw_join_hint(key);
    uint64_t found = 0;
    for (uint64_t ports = among; ports; ports &= ports - 1) {
        const uint64_t *words = joins->of[__builtin_ctzll(ports)].words;
        for (unsigned step = 0; step < PSW_JOIN_WINDOW; step++)
            if (holds(psw_word_load(&words[slot_at(hint, step)]), key)) {
                found |= ports & -ports;
                break;
            }
    }
    return found;
}

static bool needs_hint(const struct psw_port_joins *table, unsigned hint)
{
    for (unsigned step = 0; step < PSW_JOIN_WINDOW; step++) {
        uint64_t word = psw_word_load(&table->words[slot_at(hint, step)]);
        if (word && psw_join_hint(word >> PSW_JOIN_KEY_SHIFT) == hint)
            return true;
    }
    return false;
}

/* Routers and queriers are not counted, so that a port at its limit still has them. */
static uint64_t count_members(struct psw_port_joins *table, uint64_t key, int change)
{
    return psw_join_key_kind(key) == PSW_JOIN_MEMBER
               ? __atomic_add_fetch(&table->members, change, __ATOMIC_RELAXED)
               : 0;
}

void psw_joins_set_time(struct psw_joins *joins, unsigned port, unsigned slot, uint64_t word,
                        unsigned seconds)
{
    struct psw_port_joins *table = &joins->of[port];
    uint64_t key = word >> PSW_JOIN_KEY_SHIFT;
    uint64_t new = seconds ? key << PSW_JOIN_KEY_SHIFT | seconds : 0;
    if (new == word || !psw_word_replace(&table->words[slot], word, new) || seconds)
        return;
    count_members(table, key, -1);
    unsigned hint = psw_join_hint(key);
    if (needs_hint(table, hint))
        return;
    psw_word_clear(&joins->hints[hint], port);
    if (needs_hint(table, hint))
        psw_word_set(&joins->hints[hint], port);
}

static bool occupy(struct psw_joins *joins, unsigned port, uint64_t key,
                   struct psw_join_details details, unsigned seconds)
{
    struct psw_port_joins *table = &joins->of[port];
    unsigned hint = psw_join_hint(key);
    bool allowed = count_members(table, key, 1) <= PSW_JOINS_PER_PORT;
    for (unsigned step = 0; allowed && step < PSW_JOIN_WINDOW; step++) {
        unsigned slot = slot_at(hint, step);
        if (psw_word_load(&table->words[slot]) ||
            !psw_word_replace(&table->words[slot], 0, key << PSW_JOIN_KEY_SHIFT))
            continue;
        __atomic_store_n(&table->details[slot].member, details.member, __ATOMIC_RELAXED);
        __atomic_store_n(&table->details[slot].high, details.high, __ATOMIC_RELAXED);
        __atomic_store_n(&table->details[slot].low, details.low, __ATOMIC_RELAXED);
        __atomic_store_n(&table->words[slot], key << PSW_JOIN_KEY_SHIFT | seconds,
                         __ATOMIC_SEQ_CST);
        psw_word_set(&joins->hints[hint], port);
        psw_word_set(&joins->ports, port);
        return true;
    }
    count_members(table, key, -1);
    return false;
}

/* False if the slot has gone to another. The control thread may be counting its seconds down. */
static bool renew(struct psw_port_joins *table, unsigned slot, uint64_t key, unsigned seconds)
{
    uint64_t word, new = key << PSW_JOIN_KEY_SHIFT | seconds;
    while (holds(word = psw_word_load(&table->words[slot]), key))
        if (word == new || psw_word_replace(&table->words[slot], word, new))
            return true;
    return false;
}

void psw_joins_add(struct psw_joins *joins, uint64_t key, struct psw_group_key group,
                   struct psw_member member)
{
    struct psw_port_joins *table = &joins->of[member.port];
    unsigned seconds =
        psw_join_key_kind(key) == PSW_JOIN_MEMBER ? PSW_JOIN_SECONDS : PSW_ROUTER_SECONDS;
    uint64_t identity = (uint64_t)member.source << 48 | member.host;
    unsigned hint = psw_join_hint(key), others = 0, last = 0;
    int crowd = PSW_NONE;
    for (unsigned step = 0; step < PSW_JOIN_WINDOW; step++) {
        unsigned slot = slot_at(hint, step);
        if (!holds(psw_word_load(&table->words[slot]), key))
            continue;
        uint64_t holder = psw_word_load(&table->details[slot].member);
        if (holder == identity && renew(table, slot, key, seconds))
            return;
        crowd = holder & CROWD ? (int)slot : crowd;
        last = slot;
        others++;
    }
    struct psw_join_details details = {identity, group.high, group.low};
    if (others < MOST_MEMBERS && occupy(joins, member.port, key, details, seconds))
        return;
    /* A group that the port already has is never refused: its last join becomes the crowd's. */
    unsigned slot = crowd == PSW_NONE ? last : (unsigned)crowd;
    if (others && renew(table, slot, key, seconds))
        __atomic_store_n(&table->details[slot].member, member.host | CROWD, __ATOMIC_RELAXED);
    else
        __atomic_fetch_add(&table->refused, 1, __ATOMIC_RELAXED);
}

void psw_joins_leave(struct psw_joins *joins, uint64_t key, struct psw_member member,
                     enum psw_leave leave)
{
    struct psw_port_joins *table = &joins->of[member.port];
    unsigned hint = psw_join_hint(key);
    for (unsigned step = 0; step < PSW_JOIN_WINDOW; step++) {
        unsigned slot = slot_at(hint, step);
        uint64_t word = psw_word_load(&table->words[slot]);
        if (!holds(word, key))
            continue;
        uint64_t holder = psw_word_load(&table->details[slot].member);
        bool leaver = (holder & PSW_ADDRESS_MASK) == member.host &&
                      (member.source == PSW_ALL_SOURCES || holder >> 48 == (unsigned)member.source);
        /* Only a host that leaves altogether has the querier ask everyone about the group. */
        bool crowd_asked =
            holder & CROWD && leave != PSW_LEAVE_UNASKED && member.source == PSW_ALL_SOURCES;
        if (leaver && leave != PSW_LEAVE_QUIET)
            psw_joins_set_time(joins, member.port, slot, word, 0);
        else if ((leaver || crowd_asked) && (word & PSW_JOIN_TIME_MASK) > LAST_MEMBER_SECONDS)
            psw_joins_set_time(joins, member.port, slot, word, LAST_MEMBER_SECONDS);
    }
}
