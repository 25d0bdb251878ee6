/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/steer/rules.h"

#include <stdlib.h>

struct builder {
    const struct psw_config *config;
    unsigned from;
    struct psw_steering *steering;
    unsigned ranges, tries;
};

/* Keys that contradict each other make tries that give no rule. */
#define MOST_TRIES (16 * PSW_STEERING_RANGES)
#define COARSE_RULES 64

static bool is_full(const struct builder *builder)
{
    return !builder->steering->coarse &&
           (builder->ranges > PSW_STEERING_RANGES || builder->tries > MOST_TRIES);
}

static void add(struct builder *builder, const struct psw_steering_rule *rule)
{
    struct psw_steering *steering = builder->steering;
    if (is_full(builder) || (steering->coarse && !rule->reserved))
        return;
    for (struct psw_steering_rule *old = steering->rules; old < steering->rules + steering->count;
         old++) {
        if (!memcmp(old, rule, sizeof(*rule)))
            return;
        const bool last = old == &steering->rules[COARSE_RULES - 1];
        if (steering->coarse && (old->fields == rule->fields || last)) {
            psw_rule_widen(old, rule);
            return;
        }
    }
    steering->rules[steering->count++] = *rule;
    builder->ranges += rule->fields ? (unsigned)__builtin_popcount(rule->fields) : 1;
}

/* Both kinds of port are one key. */
static unsigned key_of(const struct psw_match_value *value)
{
    return psw_match_is_port(value->key) ? PSW_MATCH_UDP_PORT : value->key;
}

/* Adds a rule for each way to choose one value of every key, from `key` on. */
static void add_choices(struct builder *builder, const struct psw_match *match, unsigned group,
                        unsigned key, const struct psw_steering_rule *so_far)
{
    if (key == PSW_MATCH_KEYS) {
        add(builder, so_far);
        return;
    }
    const uint16_t native = builder->config->ports[builder->from].vlan;
    struct psw_steering_rule choices[2], all;
    bool given = false;
    for (unsigned i = 0; i < match->count && !is_full(builder); i++) {
        const struct psw_match_value *value = &match->values[i];
        if (value->rule != group || key_of(value) != key)
            continue;
        for (unsigned left = psw_rules_of_value(value, native, choices); left--; given = true) {
            builder->tries++;
            if (builder->steering->coarse && given)
                psw_rule_widen(&all, &choices[left]);
            else if (builder->steering->coarse)
                all = choices[left];
            else if (psw_rule_narrow(&choices[left], so_far))
                add_choices(builder, match, group, key + 1, &choices[left]);
        }
    }
    if (!given)
        add_choices(builder, match, group, key + 1, so_far);
    else if (builder->steering->coarse && psw_rule_narrow(&all, so_far))
        add_choices(builder, match, group, key + 1, &all);
}

static void add_within(struct builder *builder, struct psw_steering_rule rule,
                       const struct psw_steering_rule *within)
{
    if (psw_rule_narrow(&rule, within))
        add(builder, &rule);
}

static void add_marks(struct builder *builder, enum psw_header field, uint64_t marks,
                      const struct psw_steering_rule *within)
{
    for (; marks; marks &= marks - 1) {
        const unsigned mark = (unsigned)__builtin_ctzll(marks);
        add_within(builder, psw_rule_of_range(field, mark, mark), within);
    }
}

static void add_class(struct builder *builder, unsigned index,
                      const struct psw_steering_rule *within)
{
    const struct psw_class_config *class = &builder->config->classes[index];
    const struct psw_match *match = class->match;
    if (!index)
        add(builder, within);
    add_marks(builder, PSW_HEADER_DSCP, class->dscp, within);
    add_marks(builder, PSW_HEADER_PRIORITY, class->vlan_priority, within);
    add_marks(builder, PSW_HEADER_MPLS, class->mpls_traffic_class, within);
    struct psw_steering_rule choices[2];
    for (unsigned i = 0; match && i < match->count; i++)
        if (!match->values[i].rule && psw_rules_of_value(&match->values[i], 0, choices))
            add_within(builder, choices[0], within);
    for (unsigned group = 1; match && group <= match->rule_count; group++)
        add_choices(builder, match, group, 0, within);
}

/* A stream goes by its match alone. */
static int class_of(const struct psw_reservation *reservation)
{
    return reservation->match ? PSW_NONE : reservation->traffic_class;
}

/* A class's reserved groups, and then the rest of it. */
static void add_class_reservations(struct builder *builder, unsigned index)
{
    const struct psw_config *config = builder->config;
    struct psw_steering_rule whole = {0};
    for (size_t i = 0; i < config->reservation_count && !is_full(builder); i++) {
        const struct psw_reservation *reservation = &config->reservations[i];
        if (reservation->from != builder->from || class_of(reservation) != (int)index)
            continue;
        const struct psw_steering_rule group = psw_rule_of_group(&reservation->group);
        if (group.fields)
            add_class(builder, index, &group);
        else
            whole.reserved = true;
    }
    add_class(builder, index, &whole);
}

/* The default class is the last resort. */
static bool goes_before(const struct psw_config *config, unsigned one, unsigned other)
{
    const unsigned rank = config->classes[one].rank, other_rank = config->classes[other].rank;
    return one && (!other || rank < other_rank || (rank == other_rank && one < other));
}

static void add_classes(struct builder *builder)
{
    const struct psw_config *config = builder->config;
    struct psw_steering *steering = builder->steering;
    unsigned order[PSW_MAX_CLASSES], count = 0, wanted = 0;
    for (unsigned index = 0; index < config->class_count; index++) {
        if (config->classes[index].vacant)
            continue;
        unsigned at = count++;
        for (; at && goes_before(config, index, order[at - 1]); at--)
            order[at] = order[at - 1];
        order[at] = index;
    }
    for (size_t i = 0; i < config->reservation_count; i++)
        if (config->reservations[i].from == builder->from &&
            class_of(&config->reservations[i]) != PSW_NONE)
            wanted |= 1U << config->reservations[i].traffic_class;
    for (unsigned at = 0; at < count && wanted; wanted &= ~(1U << order[at++]))
        add_class_reservations(builder, order[at]);
    while (steering->count && !steering->rules[steering->count - 1].reserved)
        steering->count--;
}

/* Returns false if a reservation takes its pair's traffic of every kind. */
static bool add_streams_and_groups(struct builder *builder)
{
    for (size_t i = 0; i < builder->config->reservation_count; i++) {
        const struct psw_reservation *reservation = &builder->config->reservations[i];
        if (reservation->from != builder->from || class_of(reservation) != PSW_NONE)
            continue;
        const struct psw_steering_rule group = psw_rule_of_group(&reservation->group);
        if (reservation->match)
            add_choices(builder, reservation->match, 1, 0, &group);
        else if (group.fields)
            add(builder, &group);
        else
            return false;
    }
    return true;
}

static size_t size_with(unsigned rules)
{
    return sizeof(struct psw_steering) + rules * sizeof(struct psw_steering_rule);
}

struct psw_steering *psw_steering_create(const struct psw_config *config, unsigned from,
                                         bool coarse)
{
    struct builder builder = {config, from, .steering = malloc(size_with(PSW_STEERING_RANGES + 1))};
    if (!builder.steering)
        return NULL;
    *builder.steering = (struct psw_steering){.coarse = coarse};
    if (add_streams_and_groups(&builder))
        add_classes(&builder);
    else
        builder.steering->count = builder.ranges = builder.tries = 0;
    if (is_full(&builder)) {
        free(builder.steering);
        return psw_steering_create(config, from, true);
    }
    struct psw_steering *fitted = realloc(builder.steering, size_with(builder.steering->count));
    return fitted ? fitted : builder.steering;
}

bool psw_same_steering(const struct psw_steering *one, const struct psw_steering *other)
{
    if (!psw_steers(one) || !psw_steers(other))
        return psw_steers(one) == psw_steers(other);
    return one->count == other->count &&
           !memcmp(one->rules, other->rules, one->count * sizeof(*one->rules));
}
