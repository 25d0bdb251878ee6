/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/groups/listed.h"

#include <stdlib.h>

/* At most a quarter is in use, so most groups are in their first slot. */
static bool grow(struct psw_listed_groups *table)
{
    if (4 * table->count < table->size)
        return true;
    struct psw_listed_groups larger = *table;
    larger.size = table->size ? 2 * table->size : 16;
    if (!(larger.slots = calloc(larger.size, sizeof(*larger.slots))))
        return false;
    for (size_t at = 0; at < table->size; at++)
        if (table->slots[at].key.kind != PSW_GROUP_NONE)
            *psw_listed_slot(&larger, table->slots[at].key) = table->slots[at];
    free(table->slots);
    *table = larger;
    return true;
}

struct psw_listed_group *psw_listed_add(struct psw_listed_groups *table, struct psw_group_key key,
                                        uint64_t ports)
{
    if (!grow(table))
        return NULL;
    struct psw_listed_group *group = psw_listed_slot(table, key);
    if (group->key.kind == PSW_GROUP_NONE) {
        group->key = key;
        for (unsigned each = 0; each < PSW_MAX_CLASSES; each++)
            group->reservations[each] = PSW_NONE;
        table->count++;
    }
    group->ports |= ports;
    *(key.kind == PSW_GROUP_MAC ? &table->by_mac : &table->by_ip) = true;
    return group;
}
