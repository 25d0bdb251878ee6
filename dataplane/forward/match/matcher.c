/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/match/matcher.h"

static __rte_always_inline void ask_anchor(const struct psw_field_table *anchor,
                                           const struct psw_fields *fields, size_t count,
                                           uint32_t *restrict candidates, bool first)
{
    const struct psw_points points = {anchor->points.slots, anchor->points.multiplier,
                                      anchor->points.shift, 0};
    const uint64_t *values = fields->values[anchor->field];
    if (points.slots && !anchor->ipv6.nodes)
        for (size_t i = 0; i < count; i++)
            candidates[i] = (first ? 0 : candidates[i]) + psw_points_find(&points, values[i]);
    else
        for (size_t i = 0; i < count; i++)
            candidates[i] = (first ? 0 : candidates[i]) + psw_field_table_ask(anchor, fields, i);
}

static __rte_noinline void find_candidates(const struct psw_matcher *matcher,
                                           const struct psw_fields *fields, size_t count,
                                           uint32_t *candidates)
{
    ask_anchor(matcher->anchors, fields, count, candidates, true);
    for (unsigned at = 1; at < matcher->anchor_count; at++)
        ask_anchor(&matcher->anchors[at], fields, count, candidates, false);
}

static __rte_always_inline bool passes(const struct psw_field_check *checks, size_t count,
                                       size_t place, const struct psw_fields *fields, size_t i)
{
    for (size_t at = 0; at < count; at++) {
        const struct psw_field_check *check = &checks[place * count + at];
        if (unlikely(fields->values[check->field][i] - check->first > check->span))
            return false;
    }
    return true;
}

static inline uint64_t common_bits(const uint64_t *words, const uint32_t *rows, unsigned count)
{
    uint64_t bits = words[rows[0]];
    for (unsigned at = 1; at < count; at++)
        bits &= words[rows[at]];
    return bits;
}

/* The first rule that the packet meets and that leads to one of the ports, or NULL. */
static const struct psw_rule_place *
search(const struct psw_matcher *matcher, const struct psw_fields *fields, size_t i, uint64_t ports)
{
    uint32_t rows[1 + PSW_FIELDS];
    const unsigned count = 1 + matcher->table_count;
    rows[0] = ports & (ports - 1) ? matcher->anywhere : matcher->toward[__builtin_ctzll(ports)];
    for (unsigned at = 1; at < count; at++)
        rows[at] = psw_field_table_ask(&matcher->tables[at - 1], fields, i);
    const struct psw_rule_place *best = NULL;
    for (uint64_t summary = common_bits(matcher->rows, rows, count); summary;) {
        const unsigned word = (unsigned)__builtin_ctzll(summary);
        summary &= summary - 1;
        for (uint64_t bits = common_bits(matcher->rows + 1 + word, rows, count); bits;) {
            const struct psw_rule_place *place =
                &matcher->places[word * 64 + (unsigned)__builtin_ctzll(bits)];
            bits &= bits - 1;
            if (!(place->ports & ports))
                continue;
            best = best && best->id < place->id ? best : place;
            if (!place->resume)
                return best;
            summary &= UINT64_MAX << place->resume / 64;
            bits &= place->resume / 64 == word ? UINT64_MAX << place->resume % 64 : 0;
        }
    }
    return best;
}

/* For a packet that has candidates. */
static inline const struct psw_rule_place *first_rule(const struct psw_matcher *matcher,
                                                      const struct psw_fields *fields, size_t i,
                                                      uint32_t candidates, uint64_t ports)
{
    const size_t place = candidates - PSW_CANDIDATE;
    if (place >= PSW_CANDIDATE || !passes(matcher->checks, matcher->check_count, place, fields, i))
        return search(matcher, fields, i, ports);
    return matcher->places[place].ports & ports ? &matcher->places[place] : NULL;
}

uint64_t psw_match_any(const struct psw_matcher *matcher, const struct psw_fields *fields,
                       unsigned count)
{
    uint32_t candidates[PSW_ROUTES_BURST];
    uint64_t met = 0;
    for (; matcher; matcher = matcher->next) {
        find_candidates(matcher, fields, count, candidates);
        for (size_t i = 0; i < count; i++)
            if (candidates[i] && first_rule(matcher, fields, i, candidates[i], UINT64_MAX))
                met |= UINT64_C(1) << i;
    }
    return met;
}

static __rte_always_inline void give_stream(struct psw_routes *routes, size_t i, int32_t id)
{
    routes->streams[i] = id;
    routes->targets[i] |= PSW_TARGET_STREAM;
}

/* The usual case: one port, and one candidate that passes. Returns the others that have any. */
static __rte_always_inline uint64_t confirm(const struct psw_matcher *matcher,
                                            const struct psw_fields *fields,
                                            const uint32_t *candidates, size_t count,
                                            struct psw_routes *routes, size_t check_count)
{
    const struct psw_rule_place *places = matcher->places;
    const struct psw_field_check *checks = matcher->checks;
    uint64_t others = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t place = candidates[i] - PSW_CANDIDATE;
        const unsigned target = routes->targets[i];
        if (likely(place < PSW_CANDIDATE && target < PSW_TARGET_STREAM &&
                   places[place].ports >> target % PSW_MAX_PORTS & 1 &&
                   passes(checks, check_count, place, fields, i))) {
            give_stream(routes, i, places[place].id);
        } else if (candidates[i]) {
            others |= UINT64_C(1) << i;
        }
    }
    return others;
}

static __rte_noinline uint64_t confirm_all(const struct psw_matcher *matcher,
                                           const struct psw_fields *fields,
                                           const uint32_t *candidates, size_t count,
                                           struct psw_routes *routes)
{
    const size_t checks = matcher->check_count;
    return checks == 0   ? confirm(matcher, fields, candidates, count, routes, 0)
           : checks == 1 ? confirm(matcher, fields, candidates, count, routes, 1)
           : checks == 2 ? confirm(matcher, fields, candidates, count, routes, 2)
                         : confirm(matcher, fields, candidates, count, routes, checks);
}

/* Each port gets its copy under the first rule that leads there. */
static void match_copies(const struct psw_matcher *matcher, const struct psw_fields *fields,
                         unsigned i, uint32_t candidates, struct psw_routes *routes)
{
    struct psw_copy_streams *taken = &routes->copy_streams[i];
    if (!(routes->targets[i] & PSW_TARGET_STREAM))
        *taken = (struct psw_copy_streams){0};
    uint64_t left = routes->copies[i].ports & ~(taken->first | taken->later);
    for (const struct psw_rule_place *rule;
         left && (rule = first_rule(matcher, fields, i, candidates, left)); left &= ~rule->ports) {
        if (taken->first) {
            taken->later |= left & rule->ports;
            for (uint64_t ports = left & rule->ports; ports; ports &= ports - 1)
                routes->later_streams[i][__builtin_ctzll(ports)] = rule->id;
        } else {
            taken->first = left & rule->ports;
            give_stream(routes, i, rule->id);
        }
        if (candidates < 2 * PSW_CANDIDATE)
            return;
    }
}

void psw_match_streams(const struct psw_matcher *matcher, const struct psw_fields *fields,
                       unsigned count, struct psw_routes *routes)
{
    uint32_t candidates[PSW_ROUTES_BURST];
    for (; matcher; matcher = matcher->next) {
        find_candidates(matcher, fields, count, candidates);
        for (uint64_t left = confirm_all(matcher, fields, candidates, count, routes); left;
             left &= left - 1) {
            const unsigned i = (unsigned)__builtin_ctzll(left), target = routes->targets[i];
            const uint64_t port = UINT64_C(1) << target % PSW_MAX_PORTS;
            const struct psw_rule_place *rule;
            if (target & PSW_TARGET_COPY)
                match_copies(matcher, fields, i, candidates[i], routes);
            else if (target < PSW_TARGET_STREAM &&
                     (rule = first_rule(matcher, fields, i, candidates[i], port)))
                give_stream(routes, i, rule->id);
        }
    }
}
