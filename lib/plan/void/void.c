/* SPDX-License-Identifier: BSD-3-Clause */
/* A reservation is void toward a port if no sample of its packets would reach that port in it. */
#include "plan/void/void.h"

#include "plan/reach.h"
#include "plan/void/classes.h"
#include "plan/void/way.h"

#include <errno.h>
#include <stdlib.h>

/* A match with more is taken to be sound. */
#define MOST_SAMPLES 4096

struct stream {
    struct psw_cover cover;
    size_t index;
};

struct judge {
    const struct psw_config *config;
    struct psw_void *voids;
    struct psw_addresses addresses;
    struct psw_class_rules classes;
    struct psw_cover *filters;
    struct stream *streams;           /* by input, and then in their order */
    size_t starts[PSW_MAX_PORTS + 1]; /* of each input's */
    uint64_t neighbours[PSW_MAX_PORTS];
    uint8_t own_classes[PSW_MAX_PORTS][PSW_MAX_PORTS]; /* bits: those that a pair reserves for */
};

static int prepare(struct judge *judge)
{
    const struct psw_config *config = judge->config;
    size_t ends[PSW_MAX_PORTS];
    judge->filters = calloc(config->filter_count + 1, sizeof(*judge->filters));
    judge->streams = calloc(config->reservation_count + 1, sizeof(*judge->streams));
    if (!judge->filters || !judge->streams || psw_class_rules_find(config, &judge->classes))
        return -ENOMEM;
    for (size_t index = 0; index < config->filter_count; index++)
        judge->filters[index] = psw_cover_of(config->filters[index].match);
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *entry = &config->reservations[index];
        judge->starts[entry->from + 1] += entry->match != NULL;
        if (!entry->group.kind && entry->traffic_class != PSW_NONE)
            judge->own_classes[entry->from][entry->to] |= (uint8_t)(1U << entry->traffic_class);
    }
    for (unsigned port = 0; port < config->port_count; port++) {
        ends[port] = judge->starts[port];
        judge->starts[port + 1] += judge->starts[port];
        judge->neighbours[port] = psw_vlan_neighbours(config, port);
    }
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *entry = &config->reservations[index];
        if (entry->match)
            judge->streams[ends[entry->from]++] =
                (struct stream){psw_cover_of(entry->match), index};
    }
    return 0;
}

static struct psw_void lost_by_ports(const struct judge *judge, const struct psw_reservation *entry)
{
    const struct psw_port_config *ports = judge->config->ports, *input = &ports[entry->from];
    const uint64_t all = psw_reservation_ports(entry);
    struct psw_void lost = {0};
    /* A patched port's packets are not looked up, so they belong to no group. */
    if (input->patch != PSW_NONE)
        psw_void_add(&lost, entry->group.kind ? all : all & ~(UINT64_C(1) << input->patch),
                     PSW_VOID_PATCH, entry->from);
    PSW_EACH_BIT (to, input->patch == PSW_NONE ? all : 0)
        if (ports[to].patch != PSW_NONE)
            psw_void_add(&lost, UINT64_C(1) << to, PSW_VOID_PATCH, to);
    if (input->patch == PSW_NONE)
        psw_void_add(&lost, all & ~judge->neighbours[entry->from], PSW_VOID_NO_VLAN, 0);
    return lost;
}

/* A packet with copies belongs to one match, whichever of its ports that leads to. */
static void add_shadows(const struct judge *judge, size_t index, const struct psw_sample *sample,
                        uint64_t signature, struct psw_void *lost)
{
    const struct psw_reservation *entry = &judge->config->reservations[index];
    bool takes_all = entry->match && psw_sample_is_multicast(sample);
    for (size_t at = judge->starts[entry->from]; at < judge->starts[entry->from + 1]; at++) {
        const struct stream *stream = &judge->streams[at];
        if ((entry->match && stream->index >= index) || lost->ports == psw_reservation_ports(entry))
            return;
        if (!psw_covers(stream->cover, sample, signature))
            continue;
        uint64_t taken = psw_reservation_ports(&judge->config->reservations[stream->index]) &
                         ~judge->voids[stream->index].ports;
        takes_all &= !taken || !psw_same_match(stream->cover.match, entry->match);
        psw_void_add(lost, psw_reservation_ports(entry) & (taken && takes_all ? PSW_ALL : taken),
                     PSW_VOID_SHADOWED, stream->index);
    }
}

static struct psw_void lost_by_sample(struct judge *judge, size_t index, struct psw_sample sample)
{
    const struct psw_config *config = judge->config;
    const struct psw_reservation *entry = &config->reservations[index];
    const enum psw_group_kind kind = entry->group.kind;
    struct psw_match_value group = {.key = kind == PSW_GROUP_MAC ? PSW_MATCH_MAC : PSW_MATCH_PREFIX,
                                    .prefix = {kind == PSW_GROUP_IPV6,
                                               kind == PSW_GROUP_MAC    ? 48
                                               : kind == PSW_GROUP_IPV4 ? 32
                                                                        : 128,
                                               {0}}};
    memcpy(group.prefix.address, entry->group.address, sizeof(group.prefix.address));
    if (kind)
        sample.values[group.key] = &group;
    const uint64_t signature = psw_sample_signature(&sample), ports = psw_reservation_ports(entry);
    struct psw_void lost = lost_by_ports(judge, entry);
    for (size_t at = 0; at < config->filter_count; at++)
        if (psw_covers(judge->filters[at], &sample, signature) &&
            (config->filters[at].from == PSW_NONE || config->filters[at].from == (int)entry->from))
            psw_void_add(&lost, ports, PSW_VOID_FILTER, at);
    if (config->ports[entry->from].patch == PSW_NONE)
        psw_way_by_address(&judge->addresses, entry->from, ports, &sample, &lost);
    add_shadows(judge, index, &sample, signature, &lost);
    return lost;
}

/* Leaves in `lost` only the ports that every sample of a match is kept from. */
static void try_match(struct judge *judge, size_t index, const struct psw_match *match,
                      struct psw_void *lost)
{
    struct psw_sample sample = psw_first_sample(match);
    unsigned tried = 0;
    do {
        struct psw_void own = lost_by_sample(judge, index, sample);
        uint64_t ports = tried++ < MOST_SAMPLES ? own.ports & lost->ports : 0;
        if (own.ports == ports)
            *lost = own;
        lost->ports = ports;
    } while (lost->ports && psw_next_sample(match, &sample));
}

static bool leaves_no_class(const struct judge *judge, const struct psw_reservation *entry)
{
    for (unsigned number = 0; number < judge->config->class_count; number++)
        if (!judge->config->classes[number].vacant &&
            !(judge->own_classes[entry->from][entry->to] >> number & 1))
            return false;
    return true;
}

static struct psw_void judge_reservation(struct judge *judge, size_t index)
{
    const struct psw_reservation *entry = &judge->config->reservations[index];
    const int number = entry->traffic_class;
    struct psw_void lost = {psw_reservation_ports(entry), PSW_VOID_CLASS, 0};
    if (entry->match) {
        try_match(judge, index, entry->match, &lost);
    } else if (number > 0) {
        for (size_t at = 0; lost.ports && at < judge->classes.counts[number]; at++)
            if (judge->classes.rules[number][at].chooses)
                try_match(judge, index, judge->classes.rules[number][at].match, &lost);
    } else if (number == PSW_NONE && !entry->group.kind && leaves_no_class(judge, entry)) {
        lost.reason = PSW_VOID_NO_CLASS;
    } else {
        lost = lost_by_sample(judge, index, (struct psw_sample){0});
    }
    return lost;
}

struct psw_void *psw_find_void(const struct psw_config *config)
{
    struct judge judge = {.config = config,
                          .voids = calloc(config->reservation_count + 1, sizeof(*judge.voids)),
                          .addresses = {.config = config}};
    bool sound = judge.voids && !prepare(&judge);
    /* Streams first, since they take packets from all the others. */
    for (unsigned others = 0; others < 2; others++)
        for (size_t index = 0; sound && index < config->reservation_count; index++)
            if ((config->reservations[index].match == NULL) == others)
                judge.voids[index] = judge_reservation(&judge, index);
    psw_class_rules_release(&judge.classes);
    psw_addresses_release(&judge.addresses);
    free(judge.filters);
    free(judge.streams);
    if (sound && !judge.addresses.failed)
        return judge.voids;
    free(judge.voids);
    return NULL;
}
