/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/group.h"

#include "base/error.h"
#include "config/values.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

int psw_parse_group(const char *text, struct psw_group *group, struct psw_error *error)
{
    struct psw_prefix prefix;
    struct psw_mac mac;
    *group = (struct psw_group){0};
    if (!psw_parse_prefix(text, &prefix, NULL) && prefix.length == (prefix.ipv6 ? 128 : 32)) {
        group->kind = prefix.ipv6 ? PSW_GROUP_IPV6 : PSW_GROUP_IPV4;
        memcpy(group->address, prefix.address, sizeof(prefix.address));
    } else if (!psw_parse_mac(text, &mac, NULL)) {
        group->kind = PSW_GROUP_MAC;
        memcpy(group->address, mac.bytes, sizeof(mac.bytes));
    } else {
        return psw_fail(error, -EINVAL,
                        "\"%.64s\" is not a group; write one address, such as \"239.1.1.1\", "
                        "\"ff3e::8000:1\" or \"01:0c:cd:04:00:01\"",
                        text);
    }
    return psw_check_group(group, error);
}

int psw_check_group(const struct psw_group *group, struct psw_error *error)
{
    static const struct {
        uint8_t mask, value, size;
        const char *rule;
    } kinds[] = {
        [PSW_GROUP_NONE] = {0, 0, 0, ""},
        [PSW_GROUP_MAC] = {0x01, 0x01, 6, "a group's first byte is odd, as in 01:0c:cd:04:00:01"},
        [PSW_GROUP_IPV4] = {0xf0, 0xe0, 4, "groups are 224.0.0.0 to 239.255.255.255"},
        [PSW_GROUP_IPV6] = {0xff, 0xff, 16, "groups lie in ff00::/8"},
    };
    if ((unsigned)group->kind > PSW_GROUP_IPV6)
        return psw_fail(error, -EINVAL, "a group is of a kind that does not exist");
    for (size_t i = kinds[group->kind].size; i < sizeof(group->address); i++)
        if (group->address[i])
            return psw_fail(error, -EINVAL, "a group's address is longer than its kind allows");
    if ((group->address[0] & kinds[group->kind].mask) != kinds[group->kind].value)
        return psw_fail(error, -EINVAL,
                        "%s is not a group address: %s; for a host, remove 'group' and name its "
                        "port in 'to'",
                        psw_group_text(group).text, kinds[group->kind].rule);
    return 0;
}

int psw_compare_groups(const struct psw_group *one, const struct psw_group *other)
{
    return one->kind != other->kind ? (int)one->kind - (int)other->kind
                                    : memcmp(one->address, other->address, sizeof(one->address));
}

bool psw_same_group(const struct psw_group *one, const struct psw_group *other)
{
    return !psw_compare_groups(one, other);
}

struct psw_group_text psw_group_text(const struct psw_group *group)
{
    struct psw_group_text result = {""};
    const uint8_t *bytes = group->address;
    if (group->kind == PSW_GROUP_MAC)
        snprintf(result.text, sizeof(result.text), "%02x:%02x:%02x:%02x:%02x:%02x", bytes[0],
                 bytes[1], bytes[2], bytes[3], bytes[4], bytes[5]);
    else if (group->kind != PSW_GROUP_NONE)
        inet_ntop(group->kind == PSW_GROUP_IPV6 ? AF_INET6 : AF_INET, bytes, result.text,
                  sizeof(result.text));
    return result;
}
