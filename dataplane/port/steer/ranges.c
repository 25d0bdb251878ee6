/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/steer/ranges.h"

#include <netinet/in.h>
#include <sys/param.h>

#define MAC_BITS 48

static void set(struct psw_steering_rule *rule, enum psw_header field, uint64_t first,
                uint64_t last)
{
    rule->fields |= 1U << field;
    rule->first[field] = first;
    rule->last[field] = last;
}

struct psw_steering_rule psw_rule_of_range(enum psw_header field, uint64_t first, uint64_t last)
{
    struct psw_steering_rule rule = {0};
    set(&rule, field, first, last);
    return rule;
}

/* `fixed` of the `size` bytes' bits are given. */
static void set_bytes(struct psw_steering_rule *rule, enum psw_header field, const uint8_t *bytes,
                      unsigned size, unsigned fixed)
{
    uint64_t number = 0;
    for (unsigned i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    const uint64_t open = fixed < 8 * size ? UINT64_MAX >> (64 - 8 * size + fixed) : 0;
    if (fixed)
        set(rule, field, number & ~open, number | open);
}

static struct psw_steering_rule of_address(enum psw_header field, const struct psw_prefix *prefix)
{
    struct psw_steering_rule rule = {0};
    if (field == PSW_HEADER_MAC || field == PSW_HEADER_SOURCE_MAC) {
        set_bytes(&rule, field, prefix->address, MAC_BITS / 8, prefix->length);
        return rule;
    }
    set(&rule, PSW_HEADER_IP_VERSION, prefix->ipv6 ? 6 : 4, prefix->ipv6 ? 6 : 4);
    set_bytes(&rule, field, prefix->address, 8, prefix->length);
    if (prefix->length > 64)
        set_bytes(&rule, field + 1, prefix->address + 8, 8, prefix->length - 64U);
    return rule;
}

struct psw_steering_rule psw_rule_of_group(const struct psw_group *group)
{
    static const uint8_t lengths[] = {
        [PSW_GROUP_MAC] = MAC_BITS, [PSW_GROUP_IPV4] = 32, [PSW_GROUP_IPV6] = 128};
    struct psw_prefix prefix = {group->kind == PSW_GROUP_IPV6, .length = lengths[group->kind]};
    memcpy(prefix.address, group->address, sizeof(prefix.address));
    const bool ip = group->kind == PSW_GROUP_IPV4 || prefix.ipv6;
    struct psw_steering_rule rule = of_address(ip ? PSW_HEADER_ADDRESS : PSW_HEADER_MAC, &prefix);
    rule.reserved = true;
    return rule;
}

unsigned psw_rules_of_value(const struct psw_match_value *value, uint16_t native,
                            struct psw_steering_rule rules[2])
{
    static const enum psw_header fields[PSW_MATCH_KEYS] = {
        [PSW_MATCH_DSCP] = PSW_HEADER_DSCP,
        [PSW_MATCH_VLAN_PRIORITY] = PSW_HEADER_PRIORITY,
        [PSW_MATCH_MPLS] = PSW_HEADER_MPLS,
        [PSW_MATCH_ETHERTYPE] = PSW_HEADER_ETHERTYPE,
        [PSW_MATCH_UDP_PORT] = PSW_HEADER_PORT,
        [PSW_MATCH_TCP_PORT] = PSW_HEADER_PORT,
        [PSW_MATCH_MAC] = PSW_HEADER_MAC,
        [PSW_MATCH_PREFIX] = PSW_HEADER_ADDRESS,
        [PSW_MATCH_SOURCE_MAC] = PSW_HEADER_SOURCE_MAC,
        [PSW_MATCH_SOURCE_PREFIX] = PSW_HEADER_SOURCE,
        [PSW_MATCH_SOURCE_PORT] = PSW_HEADER_SOURCE_PORT,
        [PSW_MATCH_VLAN] = PSW_HEADER_VLAN,
    };
    const enum psw_header field = fields[value->key];
    const uint16_t last = MAX(value->first, value->last);
    rules[0] = field >= PSW_HEADER_MAC ? of_address(field, &value->prefix)
                                       : psw_rule_of_range(field, value->first, last);
    if (psw_match_is_port(value->key)) {
        const uint64_t protocol = value->key == PSW_MATCH_UDP_PORT ? IPPROTO_UDP : IPPROTO_TCP;
        set(&rules[0], PSW_HEADER_PROTOCOL, protocol, protocol);
    }
    if (field != PSW_HEADER_VLAN || native < value->first || native > last)
        return 1;
    rules[1] = psw_rule_of_range(field, 0, 0);
    return 2;
}

bool psw_rule_narrow(struct psw_steering_rule *rule, const struct psw_steering_rule *within)
{
    rule->reserved = within->reserved;
    for (enum psw_header field = 0; field < PSW_HEADER_COUNT; field++) {
        if (!(within->fields >> field & 1))
            continue;
        const uint64_t last = rule->fields >> field & 1 ? rule->last[field] : UINT64_MAX;
        set(rule, field, MAX(rule->first[field], within->first[field]),
            MIN(last, within->last[field]));
        if (rule->first[field] > rule->last[field])
            return false;
    }
    return true;
}

void psw_rule_widen(struct psw_steering_rule *rule, const struct psw_steering_rule *other)
{
    rule->fields &= other->fields;
    for (enum psw_header field = 0; field < PSW_HEADER_COUNT; field++) {
        const bool kept = rule->fields >> field & 1;
        rule->first[field] = kept ? MIN(rule->first[field], other->first[field]) : 0;
        rule->last[field] = kept ? MAX(rule->last[field], other->last[field]) : 0;
    }
}
