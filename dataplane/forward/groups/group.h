/* SPDX-License-Identifier: BSD-3-Clause */
/* A multicast group's address, as the packet path reads, compares and hashes it. */
#ifndef PSW_FORWARD_GROUPS_GROUP_H
#define PSW_FORWARD_GROUPS_GROUP_H

#include "forward/headers.h"

#include <pathswitch/config.h>

/* The address begins at the top of `high`, and the rest is zero. */
struct psw_group_key {
    enum psw_group_kind kind;
    uint64_t high, low;
};

static inline struct psw_group_key psw_group_at(const uint8_t *address, bool ipv6)
{
    return ipv6 ? (struct psw_group_key){PSW_GROUP_IPV6, psw_read64(address),
                                         psw_read64(address + 8)}
                : (struct psw_group_key){PSW_GROUP_IPV4, (uint64_t)psw_read32(address) << 32, 0};
}

static inline struct psw_group_key psw_group_of_mac(uint64_t address)
{
    return (struct psw_group_key){PSW_GROUP_MAC, address << 16, 0};
}

static inline struct psw_group_key psw_group_key_of(const struct psw_group *group)
{
    return (struct psw_group_key){group->kind, psw_read64(group->address),
                                  psw_read64(group->address + 8)};
}

static inline uint64_t psw_group_hash(struct psw_group_key group)
{
    return psw_mix(psw_mix(group.kind, group.high), group.low);
}

static inline bool psw_group_is_multicast(struct psw_group_key group)
{
    return group.kind == PSW_GROUP_IPV6 ? group.high >> 56 == 0xff : group.high >> 60 == 0xe;
}

/*
 * Whether an IP group goes only to those that join it. The link's own groups do not: 224.0.0.x and
 * ff02::1 by RFC 4541, and IPv6's other well-known and solicited-node groups because hosts join
 * them once, perhaps before the switch starts, and cannot find each other without them.
 */
static inline bool psw_group_is_snooped(struct psw_group_key group)
{
    if (!psw_group_is_multicast(group))
        return false;
    if (group.kind == PSW_GROUP_IPV4)
        return group.high >> 40 != 0xe00000;
    if (group.high == UINT64_C(0xff02) << 48)
        return group.low & ~UINT64_C(0x100ff) && group.low >> 24 != 0x1ff;
    return (group.high >> 48 & 15) >= 2;
}

#endif
