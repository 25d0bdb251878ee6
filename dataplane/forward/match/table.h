/* SPDX-License-Identifier: BSD-3-Clause */
/* An answer for each value of one field. Read-only once filled. */
#ifndef PSW_FORWARD_MATCH_TABLE_H
#define PSW_FORWARD_MATCH_TABLE_H

#include "forward/match/fields.h"
#include "forward/ranges.h"

/* An open hash. A free slot holds the answer for all other values. */
struct psw_points {
    struct psw_field_point {
        uint64_t value;
        uint32_t answer;
        uint32_t passed; /* some value that belongs here stands further on */
    } * slots;
    uint64_t multiplier;
    unsigned shift;
    uint32_t otherwise;
};

/* It has points if only single values have answers of their own, and else ranges. */
struct psw_field_table {
    enum psw_field field;
    struct psw_points points;
    struct psw_ranges ranges, ipv6;
};

/*
 * Gives a table, whose field and `points.otherwise` are set, its answers for IPv6 or for the rest.
 * False when out of memory. Release it whatever this returns.
 */
bool psw_field_table_fill(struct psw_field_table *table, const struct psw_interval *intervals,
                          size_t count, bool ipv6, bool only_points);
void psw_field_table_release(struct psw_field_table *table);

static __rte_always_inline uint32_t psw_points_find(const struct psw_points *points, uint64_t value)
{
    const struct psw_field_point *point =
        &points->slots[value * points->multiplier >> points->shift];
    while (unlikely(point->passed) && point->value != value)
        point++;
    /* By a mask, since a branch would be mispredicted. */
    return points->otherwise ^ ((points->otherwise ^ point->answer) & -(point->value == value));
}

static __rte_always_inline uint32_t psw_field_table_find(const struct psw_field_table *table,
                                                         uint64_t value)
{
    return table->points.slots       ? psw_points_find(&table->points, value)
           : value >= PSW_FIELD_IPV6 ? table->points.otherwise
                                     : psw_ranges_find(&table->ranges, value, 0);
}

/* The answer for a packet of the burst. */
static __rte_always_inline uint32_t psw_field_table_ask(const struct psw_field_table *table,
                                                        const struct psw_fields *fields, size_t i)
{
    const uint64_t value = fields->values[table->field][i];
    if (likely(value != PSW_FIELD_IPV6) || !table->ipv6.nodes)
        return psw_field_table_find(table, value);
    const uint8_t *address = fields->ipv6[i] - (table->field == PSW_FIELD_ADDRESS ? 0 : 16);
    return psw_ranges_find(&table->ipv6, psw_read64(address), psw_read64(address + 8));
}

#endif
