/* SPDX-License-Identifier: BSD-3-Clause */
/* The groups that have reservations from one port. Read-only once filled. */
#ifndef PSW_FORWARD_GROUPS_RESERVED_H
#define PSW_FORWARD_GROUPS_RESERVED_H

#include "forward/groups/group.h"

#define PSW_RESERVED_SLOTS (4 * PSW_MAX_GROUPS)

struct psw_reserved_group {
    struct psw_group_key key;
    uint64_t listed;                       /* the ports of its reservations, of whatever class */
    int32_t reservations[PSW_MAX_CLASSES]; /* that covers each class, or PSW_NONE */
};

struct psw_reserved_groups {
    unsigned count;
    bool by_mac, by_ip;
    uint8_t slots[PSW_RESERVED_SLOTS]; /* an open hash of 1 + a group's place */
    struct psw_reserved_group groups[PSW_MAX_GROUPS];
};

/* Adds a group's reservation to a table that began zeroed. False if it is full. */
bool psw_reserved_add(struct psw_reserved_groups *table, const struct psw_reservation *reservation,
                      int32_t index);

/* Where the group is, or would go. */
static inline unsigned psw_reserved_slot(const struct psw_reserved_groups *table,
                                         struct psw_group_key key)
{
    unsigned slot = psw_group_hash(key) % PSW_RESERVED_SLOTS;
    for (; table->slots[slot]; slot = (slot + 1) % PSW_RESERVED_SLOTS) {
        const struct psw_group_key *held = &table->groups[table->slots[slot] - 1].key;
        if (held->high == key.high && held->low == key.low && held->kind == key.kind)
            break;
    }
    return slot;
}

static inline const struct psw_reserved_group *
psw_reserved_find(const struct psw_reserved_groups *table, struct psw_group_key key)
{
    unsigned place = table->slots[psw_reserved_slot(table, key)];
    return place ? &table->groups[place - 1] : NULL;
}

#endif
