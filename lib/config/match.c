/* SPDX-License-Identifier: BSD-3-Clause */
#include "config/match.h"

#include <stdlib.h>
#include <sys/param.h>

#define IPV4 0x0800
#define IPV6 0x86dd

bool psw_match_add(struct psw_match **match, struct psw_match_value value)
{
    unsigned count = *match ? (*match)->count : 0;
    size_t size = sizeof(struct psw_match) + (count + 1) * sizeof(value);
    struct psw_match *grown = realloc(*match, size);
    if (!grown)
        return false;
    *grown = (struct psw_match){size, count + 1, count ? grown->rule_count : 0};
    grown->values[count] = value;
    *match = grown;
    return true;
}

static int compare_values(const void *left, const void *right)
{
    const struct psw_match_value *one = left, *other = right;
    if (one->key != other->key)
        return one->key - other->key;
    return one->first != other->first ? one->first - other->first
                                      : memcmp(one, other, sizeof(*one));
}

void psw_match_finish(struct psw_match *match)
{
    for (unsigned i = 0; i < match->count; i++)
        match->values[i].rule = 1;
    qsort(match->values, match->count, sizeof(*match->values), compare_values);
    unsigned kept = 0;
    for (unsigned i = 0; i < match->count; i++)
        if (!kept || compare_values(&match->values[kept - 1], &match->values[i]))
            match->values[kept++] = match->values[i];
    *match = (struct psw_match){sizeof(*match) + kept * sizeof(*match->values), kept, 1};
}

static bool needs_ip(enum psw_match_key key)
{
    return key == PSW_MATCH_DSCP || key == PSW_MATCH_SOURCE_PORT || psw_match_is_port(key) ||
           psw_match_is_prefix(key);
}

static bool holds(const struct psw_match_value *range, uint16_t number)
{
    return range->first <= number && number <= range->last;
}

/* A packet in MPLS, PPPoE or HSR has two ethertypes: that of the wrapping, and its own. */
static bool is_wrapping(const struct psw_match_value *type)
{
    return holds(type, 0x8847) || holds(type, 0x8848) || holds(type, 0x8864) || holds(type, 0x892f);
}

static bool may_carry_ip(const struct psw_match_value *type)
{
    return holds(type, IPV4) || holds(type, IPV6) || is_wrapping(type);
}

struct needs {
    bool ip, not_ip, wrapped;
    unsigned families[2]; /* of the destination's and the source's prefixes: 1 IPv4, 2 IPv6 */
};

static struct needs needs_of(const struct psw_match *match)
{
    struct needs needs = {0};
    bool typed = false, may_be_ip = false;
    for (const struct psw_match_value *value = match->values; value < match->values + match->count;
         value++) {
        needs.ip |= needs_ip(value->key);
        typed |= value->key == PSW_MATCH_ETHERTYPE;
        may_be_ip |= value->key == PSW_MATCH_ETHERTYPE && may_carry_ip(value);
        needs.wrapped |= value->key == PSW_MATCH_ETHERTYPE && is_wrapping(value);
        if (psw_match_is_prefix(value->key))
            needs.families[value->key == PSW_MATCH_SOURCE_PREFIX] |= value->prefix.ipv6 ? 2 : 1;
    }
    needs.not_ip = typed && !may_be_ip;
    return needs;
}

const char *psw_match_contradiction(const struct psw_match *match)
{
    const struct needs needs = needs_of(match);
    if (needs.ip && needs.not_ip)
        return "its ethertype is not IP's";
    if (needs.families[0] && needs.families[1] && !(needs.families[0] & needs.families[1]))
        return "one prefix is IPv4 and the other IPv6";
    return NULL;
}

static bool values_meet(const struct psw_match_value *one, const struct psw_match_value *other)
{
    if (one->key != other->key || one->prefix.ipv6 != other->prefix.ipv6 ||
        one->first > other->last || other->first > one->last)
        return false;
    unsigned bits = MIN(one->prefix.length, other->prefix.length), bytes = bits / 8;
    return !memcmp(one->prefix.address, other->prefix.address, bytes) &&
           (bits % 8 == 0 ||
            !((one->prefix.address[bytes] ^ other->prefix.address[bytes]) >> (8 - bits % 8)));
}

static enum psw_match_key field_of(enum psw_match_key key)
{
    return psw_match_is_port(key) ? PSW_MATCH_UDP_PORT : key;
}

static bool allows(const struct psw_match *match, struct needs needs,
                   const struct psw_match_value *wanted)
{
    if ((needs.not_ip && needs_ip(wanted->key)) ||
        (needs.ip && wanted->key == PSW_MATCH_ETHERTYPE && !may_carry_ip(wanted)))
        return false;
    if (wanted->key == PSW_MATCH_ETHERTYPE && (needs.wrapped || is_wrapping(wanted)))
        return true;
    bool open = true;
    for (unsigned i = 0; i < match->count; i++) {
        if (values_meet(&match->values[i], wanted))
            return true;
        open &= field_of(match->values[i].key) != field_of(wanted->key);
    }
    return open;
}

bool psw_match_meets_class(const struct psw_match *match, const struct psw_class_config *class)
{
    const struct needs needs = needs_of(match);
    const uint64_t marks[] = {class->dscp, class->vlan_priority, class->mpls_traffic_class};
    for (unsigned key = PSW_MATCH_DSCP; key <= PSW_MATCH_MPLS; key++)
        for (uint16_t mark = 0; mark < 64; mark++)
            if (marks[key] >> mark & 1 &&
                allows(match, needs, &(struct psw_match_value){key, 0, mark, mark, {0}}))
                return true;
    uint16_t asked[PSW_MAX_MATCH_RULES + 1] = {0}, met[PSW_MAX_MATCH_RULES + 1] = {0}; /* fields */
    for (unsigned i = 0; class->match && i < class->match->count; i++) {
        const struct psw_match_value *value = &class->match->values[i];
        asked[value->rule] |= 1U << field_of(value->key);
        met[value->rule] |= (unsigned)allows(match, needs, value) << field_of(value->key);
    }
    for (unsigned rule = 1; class->match && rule <= class->match->rule_count; rule++)
        if (asked[rule] == met[rule])
            return true;
    return met[0];
}
