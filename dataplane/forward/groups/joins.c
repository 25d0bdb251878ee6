/* SPDX-License-Identifier: BSD-3-Clause */
/* Looking up, adding and removing joins, as the packet path does. */
#include "forward/groups/joins.h"

#include "forward/words.h"

/* A port's joins of one group beyond this many share one slot, the crowd's. */
#define MOST_MEMBERS 8

/* A querier asks twice, a second apart, and the first of these seconds may be nearly over. */
#define LAST_MEMBER_SECONDS 3

#define IDENTITY (PSW_ADDRESS_MASK | PSW_JOIN_ONLY | PSW_JOIN_EXCEPT)

/* Keys that share a hint share a window too. */
static unsigned slot_at(unsigned hint, unsigned step)
{
    return (hint + step) % PSW_JOIN_SLOTS;
}

static bool holds(uint64_t word, uint64_t key)
{
    return word >> PSW_JOIN_KEY_SHIFT == key && word & PSW_JOIN_TIME_MASK;
}

#define FOR_EACH_JOIN(slot, table, key)                                                          \
    for (unsigned hint_ = psw_join_hint(key), step_ = 0, slot; step_ < PSW_JOIN_WINDOW; step_++) \
        if (holds(psw_word_load(&(table)->words[(slot) = slot_at(hint_, step_)]), key))

static bool has_source(const struct psw_join_details *details, struct psw_group_key source)
{
    return psw_word_load(&details->source[0]) == source.high &&
           psw_word_load(&details->source[1]) == source.low;
}

static bool is_member(const struct psw_join_details *details, struct psw_member member)
{
    return !((psw_word_load(&details->member) ^ member.host) & IDENTITY) &&
           has_source(details, member.source);
}

bool psw_joins_has(const struct psw_joins *joins, uint64_t key, struct psw_member member)
{
    const struct psw_port_joins *table = &joins->of[member.port];
    FOR_EACH_JOIN (slot, table, key)
        if (is_member(&table->details[slot], member))
            return true;
    return false;
}

static bool wants(const struct psw_joins *joins, unsigned port, uint64_t key,
                  struct psw_group_key source)
{
    const struct psw_port_joins *table = &joins->of[port];
    FOR_EACH_JOIN (slot, table, key) {
        const uint64_t member = psw_word_load(&table->details[slot].member);
        if (member & (PSW_JOIN_EXCEPT | PSW_JOIN_PARKED))
            continue;
        if (member & PSW_JOIN_ONLY
                ? has_source(&table->details[slot], source)
                : !psw_word_load(&table->excepting) ||
                      !psw_joins_has(joins, key,
                                     (struct psw_member){port, member | PSW_JOIN_EXCEPT, source}))
            return true;
    }
    return false;
}

uint64_t psw_joins_confirm(const struct psw_joins *joins, uint64_t key, uint64_t among,
                           struct psw_group_key source)
{
    uint64_t found = 0;
    for (uint64_t ports = among; ports; ports &= ports - 1)
        found |= wants(joins, (unsigned)__builtin_ctzll(ports), key, source) ? ports & -ports : 0;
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

static void note_report(struct psw_joins *joins, struct psw_join_details *details, uint64_t member)
{
    psw_word_store(&details->member, member);
    psw_word_store(&details->reported, psw_word_load(&joins->second));
}

static bool occupy(struct psw_joins *joins, uint64_t key, struct psw_group_key group,
                   struct psw_member member, unsigned seconds)
{
    struct psw_port_joins *table = &joins->of[member.port];
    unsigned hint = psw_join_hint(key);
    bool allowed = count_members(table, key, 1) <= PSW_JOINS_PER_PORT;
    for (unsigned step = 0; allowed && step < PSW_JOIN_WINDOW; step++) {
        unsigned slot = slot_at(hint, step);
        if (psw_word_load(&table->words[slot]) ||
            !psw_word_replace(&table->words[slot], 0, key << PSW_JOIN_KEY_SHIFT))
            continue;
        struct psw_join_details *details = &table->details[slot];
        note_report(joins, details, member.host);
        psw_word_store(&details->group[0], group.high);
        psw_word_store(&details->group[1], group.low);
        psw_word_store(&details->source[0], member.source.high);
        psw_word_store(&details->source[1], member.source.low);
        __atomic_store_n(&table->words[slot], key << PSW_JOIN_KEY_SHIFT | seconds,
                         __ATOMIC_SEQ_CST);
        psw_word_set(&joins->hints[hint], member.port);
        psw_word_set(&joins->ports, member.port);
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
                   struct psw_member member, unsigned seconds)
{
    struct psw_port_joins *table = &joins->of[member.port];
    unsigned others = 0, last = 0;
    int crowd = PSW_NONE;
    FOR_EACH_JOIN (slot, table, key) {
        if (is_member(&table->details[slot], member) && renew(table, slot, key, seconds))
            return note_report(joins, &table->details[slot], member.host);
        crowd = psw_word_load(&table->details[slot].member) & PSW_JOIN_CROWD ? (int)slot : crowd;
        last = slot;
        others++;
    }
    if (member.host & PSW_JOIN_EXCEPT)
        psw_word_set(&table->excepting, 0);
    /* An exception that finds no room only lets the host have more than it wants. */
    if ((others < MOST_MEMBERS && occupy(joins, key, group, member, seconds)) ||
        member.host & PSW_JOIN_EXCEPT)
        return;
    /* A group that the port already has is never refused: its last join becomes the crowd's. */
    unsigned slot = crowd == PSW_NONE ? last : (unsigned)crowd;
    if (others && renew(table, slot, key, seconds))
        note_report(joins, &table->details[slot],
                    (member.host & PSW_ADDRESS_MASK) | PSW_JOIN_CROWD);
    else
        __atomic_fetch_add(&table->refused, 1, __ATOMIC_RELAXED);
}

void psw_joins_drop(struct psw_joins *joins, uint64_t key, struct psw_member member)
{
    struct psw_port_joins *table = &joins->of[member.port];
    FOR_EACH_JOIN (slot, table, key) {
        const uint64_t word = psw_word_load(&table->words[slot]);
        if (holds(word, key) && is_member(&table->details[slot], member))
            psw_joins_set_time(joins, member.port, slot, word, 0);
    }
}

static bool is_kept(const struct psw_join_details *details, uint64_t member,
                    const struct psw_sources *kept, bool ipv6)
{
    if (!(member & (PSW_JOIN_ONLY | PSW_JOIN_EXCEPT)))
        return kept->mode == PSW_JOIN_EXCEPT;
    for (size_t index = 0; member & kept->mode && index < kept->count; index++)
        if (has_source(details, psw_group_at(kept->addresses + index * (ipv6 ? 16 : 4), ipv6)))
            return true;
    return false;
}

void psw_joins_leave(struct psw_joins *joins, uint64_t key, struct psw_member member,
                     const struct psw_sources *kept, enum psw_leave leave)
{
    struct psw_port_joins *table = &joins->of[member.port];
    /* Only a host that leaves altogether has the querier ask everyone about the group. */
    const bool asked = leave != PSW_LEAVE_UNASKED && kept->mode == PSW_JOIN_ONLY && !kept->count;
    FOR_EACH_JOIN (slot, table, key) {
        const uint64_t word = psw_word_load(&table->words[slot]);
        const uint64_t holder = psw_word_load(&table->details[slot].member);
        const bool leaver = !((holder ^ member.host) & PSW_ADDRESS_MASK) &&
                            !is_kept(&table->details[slot], holder, kept,
                                     psw_join_key_family(key) == PSW_GROUP_IPV6);
        if (!holds(word, key))
            continue;
        if (leaver && leave != PSW_LEAVE_QUIET)
            psw_joins_set_time(joins, member.port, slot, word, 0);
        else if ((leaver || (asked && holder & PSW_JOIN_CROWD)) &&
                 (word & PSW_JOIN_TIME_MASK) > LAST_MEMBER_SECONDS)
            psw_joins_set_time(joins, member.port, slot, word, LAST_MEMBER_SECONDS);
    }
}
