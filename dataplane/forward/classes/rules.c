/* SPDX-License-Identifier: BSD-3-Clause */
/* A configuration's classes, turned into the tables that classes.c reads. */
#include "base/error.h"
#include "forward/classes/classes.h"
#include "forward/routes.h"

#include <rte_ether.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_RULE 63

_Static_assert(PSW_MAX_MATCH_VALUES <= PSW_TRIE_RANGES, "all values may be of one key");

/* The classes in their order of precedence, with the bit of each one's first rule. */
struct ranking {
    const struct psw_class_config *classes[PSW_MAX_CLASSES];
    unsigned first_rule[PSW_MAX_CLASSES], count;
    size_t value_count;
};

static void rank(const struct psw_config *config, struct ranking *ranking)
{
    for (unsigned index = 1; index < config->class_count; index++) {
        const struct psw_class_config *class = &config->classes[index];
        if (class->vacant)
            continue;
        unsigned at = ranking->count++;
        for (; at && ranking->classes[at - 1]->rank > class->rank; at--)
            ranking->classes[at] = ranking->classes[at - 1];
        ranking->classes[at] = class;
    }
}

/* The keys that stand for one field, of which a packet can have only one. */
static bool same_field(enum psw_match_key one, enum psw_match_key other)
{
    return one == other || (psw_match_is_port(one) && psw_match_is_port(other));
}

static void add_marks(uint64_t *table, uint64_t marks, unsigned rule)
{
    for (; marks; marks &= marks - 1)
        table[__builtin_ctzll(marks)] |= UINT64_C(1) << rule;
}

static void add_value(struct psw_classes *classes, const struct psw_match_value *value,
                      unsigned rule)
{
    for (unsigned key = 0; value->rule && key < PSW_MATCH_KEYS; key++)
        classes->absent[key] |= (uint64_t)same_field(key, value->key) << rule;
    classes->inverted |= (uint64_t)(value->rule != 0) << rule;
    uint64_t *marks = value->key == PSW_MATCH_DSCP            ? classes->dscp
                      : value->key == PSW_MATCH_VLAN_PRIORITY ? classes->vlan_priority
                      : value->key == PSW_MATCH_MPLS          ? classes->mpls
                                                              : NULL;
    if (marks)
        marks[value->first] |= UINT64_C(1) << rule;
    else
        classes->marks_only = false;
}

static bool number_rules(struct psw_classes *classes, const struct psw_config *config,
                         struct ranking *ranking)
{
    for (unsigned place = 0; place < ranking->count; place++) {
        const struct psw_class_config *class = ranking->classes[place];
        const struct psw_match *match = class->match;
        unsigned first = ranking->first_rule[place] = classes->rule_count;
        classes->rule_count += 1 + (match ? match->rule_count : 0);
        if (classes->rule_count > DEFAULT_RULE)
            return false;
        for (unsigned rule = first; rule < classes->rule_count; rule++)
            classes->targets[rule] =
                (uint16_t)((class - config->classes) << PSW_TARGET_CLASS_SHIFT);
        add_marks(classes->dscp, class->dscp, first);
        add_marks(classes->vlan_priority, class->vlan_priority, first);
        add_marks(classes->mpls, class->mpls_traffic_class, first);
        for (unsigned index = 0; match && index < match->count; index++, ranking->value_count++)
            add_value(classes, &match->values[index], first + match->values[index].rule);
    }
    for (unsigned mark = 0; mark < RTE_DIM(classes->dscp); mark++)
        classes->dscp[mark] ^= classes->absent[PSW_MATCH_DSCP];
    for (unsigned mark = 0; mark < RTE_DIM(classes->mpls); mark++) {
        classes->vlan_priority[mark] ^= classes->absent[PSW_MATCH_VLAN_PRIORITY];
        classes->mpls[mark] ^= classes->absent[PSW_MATCH_MPLS];
    }
    return true;
}

static struct psw_key_range range_of(const struct psw_match_value *value, unsigned rule)
{
    const unsigned __int128 ones = ~(unsigned __int128)0;
    struct psw_key_range range = {.bits = UINT64_C(1) << rule};
    if (value->key != PSW_MATCH_MAC && value->key != PSW_MATCH_PREFIX) {
        range.first = (unsigned __int128)value->first << 112;
        range.last = (unsigned __int128)value->last << 112 | ones >> 16;
        return range;
    }
    /* A MAC address begins with its last two bytes, which mostly decide alone. */
    for (unsigned at = 0; at < sizeof(value->prefix.address); at++)
        range.first =
            range.first << 8 |
            value->prefix.address[value->key == PSW_MATCH_MAC && at < 6 ? (at + 4) % 6 : at];
    unsigned __int128 rest = value->prefix.length < 128 ? ones >> value->prefix.length : 0;
    range.first &= ~rest;
    range.last = range.first | rest;
    return range;
}

static bool build(struct psw_classes *classes, const struct ranking *ranking,
                  struct psw_trie **trie, enum psw_match_key key)
{
    struct psw_key_range *ranges = calloc(ranking->value_count + 1, sizeof(*ranges));
    size_t count = 0;
    for (unsigned place = 0; ranges && place < ranking->count; place++) {
        const struct psw_match *match = ranking->classes[place]->match;
        for (unsigned index = 0; match && index < match->count; index++) {
            const struct psw_match_value *value = &match->values[index];
            if (value->key == key && value->prefix.ipv6 == (trie == &classes->ipv6))
                ranges[count++] = range_of(value, ranking->first_rule[place] + value->rule);
        }
    }
    bool built =
        ranges && (!count || (*trie = psw_trie_create(ranges, count, classes->absent[key])));
    free(ranges);
    return built;
}

static void tabulate_marks(struct psw_classes *classes)
{
    for (unsigned priority = 0; priority <= PSW_UNTAGGED; priority++) {
        const uint64_t answers =
            classes->plain_ipv4 |
            (priority == PSW_UNTAGGED ? classes->absent[PSW_MATCH_VLAN_PRIORITY]
                                      : classes->vlan_priority[priority]);
        for (unsigned tos = 0; tos < RTE_DIM(classes->by_marks[0]); tos++)
            classes->by_marks[priority][tos] =
                (uint16_t)psw_classes_target(classes, answers | classes->dscp[tos >> 2]);
    }
}

int psw_classes_init(struct psw_classes *classes, const struct psw_config *config,
                     struct psw_error *error)
{
    *classes = (struct psw_classes){.marks_only = true, .inverted = UINT64_C(1) << DEFAULT_RULE};
    struct ranking ranking = {0};
    rank(config, &ranking);
    if (!number_rules(classes, config, &ranking))
        return psw_fail_at(error, config->path, 0, "the classes can have %d groups under 'all'",
                           PSW_MAX_MATCH_RULES);
    if (!build(classes, &ranking, &classes->ethertype, PSW_MATCH_ETHERTYPE) ||
        !build(classes, &ranking, &classes->mac, PSW_MATCH_MAC) ||
        !build(classes, &ranking, &classes->ipv4, PSW_MATCH_PREFIX) ||
        !build(classes, &ranking, &classes->ipv6, PSW_MATCH_PREFIX) ||
        !build(classes, &ranking, &classes->ports[IPPROTO_UDP], PSW_MATCH_UDP_PORT) ||
        !build(classes, &ranking, &classes->ports[IPPROTO_TCP], PSW_MATCH_TCP_PORT))
        return psw_fail_memory(error);
    classes->plain_ipv4 = psw_classes_ask(classes, classes->ethertype, PSW_MATCH_ETHERTYPE,
                                          RTE_ETHER_TYPE_IPV4, NULL) |
                          classes->absent[PSW_MATCH_MPLS];
    tabulate_marks(classes);
    if ((classes->ports[IPPROTO_UDP] || classes->ports[IPPROTO_TCP]) &&
        !(classes->datagrams = calloc(PSW_MAX_PORTS, sizeof(*classes->datagrams))))
        return psw_fail_memory(error);
    return 0;
}

void psw_classes_release(struct psw_classes *classes)
{
    free(classes->ethertype);
    free(classes->mac);
    free(classes->ipv4);
    free(classes->ipv6);
    free(classes->ports[IPPROTO_UDP]);
    free(classes->ports[IPPROTO_TCP]);
    free(classes->datagrams);
}
