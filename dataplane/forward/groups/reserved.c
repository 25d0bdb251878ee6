/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/groups/reserved.h"

bool psw_reserved_add(struct psw_reserved_groups *table, const struct psw_reservation *reservation,
                      int32_t index)
{
    struct psw_group_key key = psw_group_at(reservation->group.address, true);
    key.kind = reservation->group.kind;
    uint8_t *slot = &table->slots[psw_reserved_slot(table, key)];
    if (!*slot) {
        if (table->count == PSW_MAX_GROUPS)
            return false;
        struct psw_reserved_group *group = &table->groups[table->count++];
        group->key = key;
        for (unsigned each = 0; each < PSW_MAX_CLASSES; each++)
            group->reservations[each] = PSW_NONE;
        *slot = (uint8_t)table->count;
    }
    struct psw_reserved_group *group = &table->groups[*slot - 1];
    group->listed |= psw_reservation_ports(reservation);
    for (int each = 0; each < PSW_MAX_CLASSES; each++)
        if (reservation->traffic_class == each ||
            (reservation->traffic_class == PSW_NONE && group->reservations[each] == PSW_NONE))
            group->reservations[each] = index;
    *(key.kind == PSW_GROUP_MAC ? &table->by_mac : &table->by_ip) = true;
    return true;
}
