/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/match/table.h"

#include "base/random.h"

#include <stdlib.h>

#define MULTIPLIERS_TRIED 32

/* Returns how many slots were passed over. */
static size_t place_points(struct psw_points *points, size_t slots,
                           const struct psw_interval *intervals, size_t count)
{
    size_t passed = 0;
    for (size_t slot = 0; slot < slots; slot++)
        points->slots[slot] = (struct psw_field_point){PSW_FIELD_ABSENT, points->otherwise, false};
    for (const struct psw_interval *each = intervals; each < intervals + count; each++) {
        if (each->value == points->otherwise)
            continue;
        const uint64_t value = (uint64_t)(each->start >> 64);
        struct psw_field_point *point = &points->slots[value * points->multiplier >> points->shift];
        for (; point->value != PSW_FIELD_ABSENT; point++, passed++)
            point->passed = true;
        *point = (struct psw_field_point){value, each->value, false};
    }
    return passed;
}

/* The slots run on past the last that a hash names, so that a search never wraps. */
static bool hash_points(struct psw_points *points, const struct psw_interval *intervals,
                        size_t count)
{
    const size_t hashed = rte_align64pow2(2 * count), slots = hashed + count;
    if (!(points->slots = calloc(slots, sizeof(*points->slots))))
        return false;
    points->shift = 64 - (unsigned)__builtin_ctzll(hashed);
    struct psw_random random = {1};
    uint64_t best = 0;
    size_t fewest = SIZE_MAX;
    for (unsigned tried = 0; fewest && tried < MULTIPLIERS_TRIED; tried++) {
        points->multiplier = psw_random_next(&random) | 1;
        const size_t passed = place_points(points, slots, intervals, count);
        best = passed < fewest ? points->multiplier : best;
        fewest = RTE_MIN(fewest, passed);
    }
    points->multiplier = best;
    place_points(points, slots, intervals, count);
    return true;
}

bool psw_field_table_fill(struct psw_field_table *table, const struct psw_interval *intervals,
                          size_t count, bool ipv6, bool only_points)
{
    if (ipv6)
        return psw_ranges_init(&table->ipv6, intervals, count);
    return only_points ? hash_points(&table->points, intervals, count)
                       : psw_ranges_init(&table->ranges, intervals, count);
}

void psw_field_table_release(struct psw_field_table *table)
{
    free(table->points.slots);
    psw_ranges_release(&table->ranges);
    psw_ranges_release(&table->ipv6);
}
