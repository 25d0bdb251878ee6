/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/match/matcher.h"

#define NO_RULE INT32_MAX

static __rte_always_inline uint32_t row_of_point(const struct psw_field_table *table,
                                                 uint64_t value)
{
    const struct psw_field_point *point = &table->points[value * table->multiplier >> table->shift];
    while (unlikely(point->passed) && point->value != value)
        point++;
    /* Both are read first, so that the choice is no branch to mispredict. */
    const uint32_t found = point->row, otherwise = table->otherwise;
    return __builtin_expect_with_probability(point->value == value, 1, 0.5) ? found : otherwise;
}

static __rte_always_inline uint32_t row_of(const struct psw_field_table *table,
                                           const struct psw_fields *fields, size_t i,
                                           bool only_points)
{
    const uint64_t value = fields->values[table->field][i];
    if (only_points)
        return row_of_point(table, value);
    if (unlikely(value == PSW_FIELD_IPV6) && table->ipv6.nodes) {
        const uint8_t *address = fields->ipv6[i] - (table->field == PSW_FIELD_ADDRESS ? 0 : 16);
        return psw_ranges_find(&table->ipv6, psw_read64(address), psw_read64(address + 8));
    }
    if (table->points)
        return row_of_point(table, value);
    return value >= PSW_FIELD_IPV6 ? table->otherwise : psw_ranges_find(&table->ranges, value, 0);
}

static __rte_always_inline uint64_t common_bits(const uint64_t *words, const uint32_t *rows,
                                                unsigned count)
{
    uint64_t bits = words[rows[0]];
#pragma GCC unroll 4
    for (unsigned at = 1; at < count; at++)
        bits &= words[rows[at]];
    return bits;
}

/* The lowest id among the rules that are in all the rows and lead to one of the ports. */
static __rte_noinline int32_t search(const struct psw_matcher *matcher, const uint32_t *rows,
                                     uint64_t ports)
{
    const unsigned count = matcher->table_count + 1;
    int32_t best = NO_RULE;
    for (uint64_t summary = common_bits(matcher->rows, rows, count); summary;) {
        const unsigned word = (unsigned)__builtin_ctzll(summary);
        summary &= summary - 1;
        for (uint64_t bits = common_bits(matcher->rows + 1 + word, rows, count); bits;) {
            const struct psw_rule_place *place =
                &matcher->places[word * 64 + (unsigned)__builtin_ctzll(bits)];
            bits &= bits - 1;
            if (!(place->ports & ports))
                continue;
            best = RTE_MIN(best, place->id);
            if (!place->resume)
                return best;
            summary &= UINT64_MAX << place->resume / 64;
            bits &= place->resume / 64 == word ? UINT64_MAX << place->resume % 64 : 0;
        }
    }
    return best;
}

/* `toward` is the row of the packet's ports, or has all of its rules and more. */
static __rte_always_inline int32_t first_rule(const struct psw_matcher *matcher,
                                              const struct psw_fields *fields, size_t i,
                                              uint32_t toward, const uint64_t *ports,
                                              unsigned tables, bool only_points)
{
    uint32_t rows[1 + PSW_FIELDS];
    rows[0] = toward;
#pragma GCC unroll 4
    for (unsigned at = 0; at < tables; at++)
        rows[1 + at] = row_of(&matcher->tables[at], fields, i, only_points);
    const uint64_t summary = common_bits(matcher->rows, rows, 1 + tables);
    if (!summary)
        return NO_RULE;
    /* Mostly the first word has the answer, and no later rule could go before it. */
    const size_t word = (unsigned)__builtin_ctzll(summary);
    const uint64_t bits = common_bits(matcher->rows + 1 + word, rows, 1 + tables);
    if (likely(bits)) {
        const struct psw_rule_place *place =
            &matcher->places[word * 64 + (unsigned)__builtin_ctzll(bits)];
        if (likely((!ports || place->ports & *ports) &&
                   (!place->resume || !(summary & (summary - 1) || bits & (bits - 1)))))
            return place->id;
    } else if (!(summary & (summary - 1))) {
        return NO_RULE;
    }
    /* A copy, so that `rows` can stay in registers. */
    uint32_t copy[1 + PSW_FIELDS];
#pragma GCC unroll 5
    for (unsigned at = 0; at <= tables; at++)
        copy[at] = rows[at];
    return search(matcher, copy, ports ? *ports : UINT64_MAX);
}

uint64_t psw_match_any(const struct psw_matcher *matcher, const struct psw_fields *fields,
                       unsigned count)
{
    uint64_t met = 0;
    for (; matcher; matcher = matcher->next)
        for (size_t i = 0; i < count; i++)
            if (first_rule(matcher, fields, i, matcher->anywhere, NULL, matcher->table_count,
                           false) != NO_RULE)
                met |= UINT64_C(1) << i;
    return met;
}

static __rte_always_inline void find_streams(const struct psw_matcher *restrict matcher,
                                             const struct psw_fields *restrict fields,
                                             unsigned count, struct psw_routes *restrict routes,
                                             unsigned tables, bool only_points)
{
    for (size_t i = 0; i < count; i++) {
        const unsigned target = routes->targets[i];
        int32_t id = NO_RULE;
        if (likely(!(target & (PSW_TARGET_DROP | PSW_TARGET_COPY | PSW_TARGET_STREAM))))
            id = first_rule(matcher, fields, i, matcher->toward[target % PSW_MAX_PORTS], NULL,
                            tables, only_points);
        else if (!(target & (PSW_TARGET_DROP | PSW_TARGET_STREAM)))
            id = first_rule(matcher, fields, i, matcher->anywhere, &routes->copies[i].ports, tables,
                            only_points);
        if (id == NO_RULE)
            continue;
        routes->streams[i] = id;
        routes->targets[i] = (uint16_t)(target | PSW_TARGET_STREAM);
    }
}

void psw_match_streams(const struct psw_matcher *matcher, const struct psw_fields *fields,
                       unsigned count, struct psw_routes *routes)
{
    for (; matcher; matcher = matcher->next) {
        const unsigned unrolled = matcher->only_points ? matcher->table_count : 0;
        if (unrolled == 1)
            find_streams(matcher, fields, count, routes, 1, true);
        else if (unrolled == 2)
            find_streams(matcher, fields, count, routes, 2, true);
        else if (unrolled == 3)
            find_streams(matcher, fields, count, routes, 3, true);
        else
            find_streams(matcher, fields, count, routes, matcher->table_count, false);
    }
}
