/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/match/edges.h"

#include "config/match.h"
#include "forward/unwrap.h"

#include <stdlib.h>

static const uint8_t field_of[PSW_MATCH_KEYS] = {
    [PSW_MATCH_DSCP] = PSW_FIELD_DSCP,
    [PSW_MATCH_VLAN_PRIORITY] = PSW_FIELD_PRIORITY,
    [PSW_MATCH_MPLS] = PSW_FIELD_MPLS,
    [PSW_MATCH_ETHERTYPE] = PSW_FIELD_TYPE,
    [PSW_MATCH_UDP_PORT] = PSW_FIELD_PORT,
    [PSW_MATCH_TCP_PORT] = PSW_FIELD_PORT,
    [PSW_MATCH_MAC] = PSW_FIELD_MAC,
    [PSW_MATCH_PREFIX] = PSW_FIELD_ADDRESS,
    [PSW_MATCH_SOURCE_MAC] = PSW_FIELD_SOURCE_MAC,
    [PSW_MATCH_SOURCE_PREFIX] = PSW_FIELD_SOURCE_ADDRESS,
    [PSW_MATCH_SOURCE_PORT] = PSW_FIELD_SOURCE_PORT,
    [PSW_MATCH_VLAN] = PSW_FIELD_VLAN,
};

unsigned psw_rule_fields(const struct psw_rule *rule)
{
    unsigned fields = 0;
    for (unsigned index = 0; index < rule->match->count; index++)
        fields |= 1U << field_of[rule->match->values[index].key];
    return fields;
}

static void add_span(struct psw_edges *edges, unsigned place, struct psw_span span)
{
    if (!psw_make_room(&edges->items, &edges->room, edges->count + 2, sizeof(*edges->items))) {
        edges->failed = true;
        return;
    }
    edges->items[edges->count++] = (struct psw_edge){span.first, place, 1};
    if (span.last + 1)
        edges->items[edges->count++] = (struct psw_edge){span.last + 1, place, -1};
}

static void add_numbers(struct psw_edges *edges, unsigned place, uint64_t first, uint64_t last)
{
    edges->wide |= first != last;
    add_span(edges, place,
             (struct psw_span){(unsigned __int128)first << 64,
                               (unsigned __int128)last << 64 | UINT64_MAX});
}

/* A type is met by a frame's own, and by what a wrapping holds. */
static void add_types(struct psw_edges *edges, unsigned place, uint64_t first, uint64_t last)
{
    static const uint64_t wrappings[] = {0, PSW_TYPE_HSR, RTE_ETHER_TYPE_PPPOE_SESSION,
                                         RTE_ETHER_TYPE_MPLS, RTE_ETHER_TYPE_MPLSM};
    const bool ip = first <= RTE_ETHER_TYPE_IPV6 && last >= RTE_ETHER_TYPE_IPV4;
    for (const uint64_t *wrapping = wrappings; wrapping < wrappings + RTE_DIM(wrappings);
         wrapping++)
        if (*wrapping && first <= *wrapping && *wrapping <= last)
            add_numbers(edges, place, *wrapping << 16, *wrapping << 16 | UINT16_MAX);
        else if (ip || !*wrapping || *wrapping == PSW_TYPE_HSR)
            add_numbers(edges, place, *wrapping << 16 | first, *wrapping << 16 | last);
}

static void add_ports(struct psw_edges *edges, unsigned place, const struct psw_match_value *value,
                      uint64_t protocol)
{
    add_numbers(edges, place, protocol << 16 | value->first, protocol << 16 | value->last);
}

static void add_value(struct psw_edges *edges, unsigned place, const struct psw_match_value *value)
{
    const struct psw_prefix *prefix = &value->prefix;
    switch (field_of[value->key]) {
    case PSW_FIELD_MAC:
    case PSW_FIELD_SOURCE_MAC:
        return add_numbers(edges, place, psw_mac_value(prefix->address),
                           psw_mac_value(prefix->address));
    case PSW_FIELD_ADDRESS:
    case PSW_FIELD_SOURCE_ADDRESS:
        edges->wide |= prefix->ipv6 || prefix->length < 32;
        return add_span(edges, place, psw_span_of(prefix->address, prefix->length));
    case PSW_FIELD_TYPE:
        return add_types(edges, place, value->first, value->last);
    case PSW_FIELD_PORT:
    case PSW_FIELD_SOURCE_PORT:
        if (value->key != PSW_MATCH_TCP_PORT)
            add_ports(edges, place, value, IPPROTO_UDP);
        if (value->key != PSW_MATCH_UDP_PORT)
            add_ports(edges, place, value, IPPROTO_TCP);
        return;
    default:
        return add_numbers(edges, place, value->first, RTE_MAX(value->first, value->last));
    }
}

static int by_key(const void *one, const void *other)
{
    const struct psw_edge *a = one, *b = other;
    return (a->key > b->key) - (a->key < b->key);
}

void psw_edges_add(struct psw_edges *edges, const struct psw_rule *rule, unsigned place,
                   enum psw_field field, bool ipv6)
{
    for (unsigned index = 0; index < rule->match->count; index++) {
        const struct psw_match_value *value = &rule->match->values[index];
        if (field_of[value->key] == field && value->prefix.ipv6 == ipv6)
            add_value(edges, place, value);
    }
}

void psw_edges_sort(struct psw_edges *edges)
{
    if (edges->count)
        qsort(edges->items, edges->count, sizeof(*edges->items), by_key);
}

/* A value's first span is for frames without a wrapping, or for UDP. */
struct psw_rule_sample psw_rule_sample(const struct psw_rule *rule, enum psw_field field)
{
    struct psw_rule_sample sample = {0};
    for (int ipv6 = 0; !sample.found && ipv6 <= 1; ipv6++) {
        struct psw_edges edges = {0};
        psw_edges_add(&edges, rule, 0, field, ipv6);
        const bool ends = edges.count > 1 && edges.items[1].change < 0;
        if (edges.count && !edges.failed)
            sample = (struct psw_rule_sample){
                true, ipv6, {edges.items[0].key, (ends ? edges.items[1].key : 0) - 1}};
        free(edges.items);
    }
    return sample;
}
