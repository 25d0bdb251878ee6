/* SPDX-License-Identifier: BSD-3-Clause */
/* Groups that the configuration names: static ones, or those reserved from one port. */
#ifndef PSW_FORWARD_GROUPS_LISTED_H
#define PSW_FORWARD_GROUPS_LISTED_H

#include "forward/groups/group.h"

struct psw_listed_group {
    struct psw_group_key key;              /* of no kind in a free slot */
    uint64_t ports;                        /* all that are listed for it, in whatever class */
    int32_t reservations[PSW_MAX_CLASSES]; /* that covers each class, or PSW_NONE */
};

/* An open hash, which begins zeroed and is read-only once filled. Its owner frees the slots. */
struct psw_listed_groups {
    struct psw_listed_group *slots;
    size_t count, size;
    bool by_mac, by_ip;
};

/* Adds ports to a group, and returns it until the next call; NULL when out of memory. */
struct psw_listed_group *psw_listed_add(struct psw_listed_groups *table, struct psw_group_key key,
                                        uint64_t ports);

/* Where the group is, or would go. */
static inline struct psw_listed_group *psw_listed_slot(const struct psw_listed_groups *table,
                                                       struct psw_group_key key)
{
    for (size_t at = psw_group_hash(key);; at++) {
        struct psw_listed_group *slot = &table->slots[at & (table->size - 1)];
        if (slot->key.kind == PSW_GROUP_NONE ||
            (slot->key.high == key.high && slot->key.low == key.low && slot->key.kind == key.kind))
            return slot;
    }
}

static inline const struct psw_listed_group *psw_listed_find(const struct psw_listed_groups *table,
                                                             struct psw_group_key key)
{
    if (!(key.kind == PSW_GROUP_MAC ? table->by_mac : table->by_ip))
        return NULL;
    const struct psw_listed_group *slot = psw_listed_slot(table, key);
    return slot->key.kind == PSW_GROUP_NONE ? NULL : slot;
}

#endif
