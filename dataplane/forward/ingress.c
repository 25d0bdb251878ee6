/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/ingress.h"

#include "config/match.h"

#include <stdlib.h>

#define PORT_FIELDS (1U << PSW_FIELD_PORT | 1U << PSW_FIELD_SOURCE_PORT)

/* The one group that a value names as the destination, or else a key of no kind. */
static struct psw_group_key group_named(const struct psw_match_value *value)
{
    const struct psw_prefix *prefix = &value->prefix;
    const struct psw_group_key ip = psw_group_at(prefix->address, prefix->ipv6);
    if (value->key == PSW_MATCH_MAC && prefix->address[0] & RTE_ETHER_GROUP_ADDR)
        return psw_group_of_mac(psw_address_at(prefix->address));
    if (value->key == PSW_MATCH_PREFIX && prefix->length == (prefix->ipv6 ? 128 : 32) &&
        psw_group_is_multicast(ip))
        return ip;
    return (struct psw_group_key){PSW_GROUP_NONE, 0, 0};
}

bool psw_takes_unicast(const struct psw_reservation *reservation)
{
    const struct psw_match *match = reservation->match;
    unsigned groups = 0, others = 0; /* bits by key */
    for (unsigned index = 0; match && index < match->count; index++) {
        const struct psw_match_value *value = &match->values[index];
        *(group_named(value).kind == PSW_GROUP_NONE ? &others : &groups) |= 1U << value->key;
    }
    return reservation->group.kind == PSW_GROUP_NONE && !(groups & ~others);
}

/* A stream's receivers need not join the groups that it names. */
static bool list_stream(struct psw_ingress *ingress, const struct psw_reservation *stream)
{
    for (unsigned index = 0; index < stream->match->count; index++) {
        const struct psw_group_key key = group_named(&stream->match->values[index]);
        if (key.kind != PSW_GROUP_NONE &&
            !psw_listed_add(&ingress->groups, key, psw_reservation_ports(stream)))
            return false;
    }
    return true;
}

static bool add_reservation(struct psw_ingress *ingress, const struct psw_reservation *reservation,
                            int32_t index)
{
    const int traffic_class = reservation->traffic_class;
    const uint64_t ports = psw_reservation_ports(reservation);
    ingress->receivers |= psw_takes_unicast(reservation) ? ports : 0;
    if (reservation->match)
        return list_stream(ingress, reservation);
    if (reservation->group.kind == PSW_GROUP_NONE) {
        ingress->reserved_classes |= traffic_class == PSW_NONE ? UINT8_MAX : 1U << traffic_class;
        return true;
    }
    struct psw_listed_group *group =
        psw_listed_add(&ingress->groups, psw_group_key_of(&reservation->group), ports);
    for (int each = 0; group && each < PSW_MAX_CLASSES; each++)
        if (traffic_class == each ||
            (traffic_class == PSW_NONE && group->reservations[each] == PSW_NONE))
            group->reservations[each] = index;
    return group;
}

static bool add_reservations(struct psw_ingress *ingress, const struct psw_config *config,
                             unsigned port)
{
    struct psw_rule *streams = NULL;
    size_t count = 0, room = 0;
    bool added = true;
    for (int32_t index = 0; added && index < (int32_t)config->reservation_count; index++) {
        const struct psw_reservation *each = &config->reservations[index];
        if (each->from != port)
            continue;
        added = add_reservation(ingress, each, index) &&
                psw_make_room(&streams, &room, count + 1, sizeof(*streams));
        if (added && each->match)
            streams[count++] = (struct psw_rule){each->match, index, psw_reservation_ports(each)};
    }
    added = added && psw_matcher_create(streams, count, &ingress->streams, &ingress->reader.wanted);
    free(streams);
    return added;
}

bool psw_filters_create(const struct psw_config *config, int port, struct psw_matcher **filters,
                        unsigned *wanted)
{
    struct psw_rule *rules = calloc(config->filter_count + 1, sizeof(*rules));
    size_t count = 0;
    for (int32_t index = 0; rules && index < (int32_t)config->filter_count; index++)
        if (config->filters[index].from == port)
            rules[count++] = (struct psw_rule){config->filters[index].match, index, UINT64_MAX};
    const bool created = rules && psw_matcher_create(rules, count, filters, wanted);
    free(rules);
    return created;
}

bool psw_ingress_init(struct psw_ingress *ingress, const struct psw_config *config, unsigned port)
{
    struct psw_field_reader *reader = &ingress->reader;
    reader->native_vlan = config->ports[port].vlan;
    if (!psw_filters_create(config, (int)port, &ingress->filters, &reader->wanted) ||
        !add_reservations(ingress, config, port))
        return false;
    ingress->matching |= ingress->filters || ingress->streams;
    return !(reader->wanted & PORT_FIELDS) ||
           (reader->datagrams = calloc(PSW_DATAGRAMS, sizeof(*reader->datagrams)));
}

void psw_ingress_release(struct psw_ingress *ingress)
{
    psw_matcher_destroy(ingress->filters);
    psw_matcher_destroy(ingress->streams);
    free(ingress->groups.slots);
    free(ingress->reader.datagrams);
}
