/* SPDX-License-Identifier: BSD-3-Clause */
/* Rules, turned into the rows and tables that matcher.c reads. */
#include "base/random.h"
#include "forward/match/edges.h"

#include <stdlib.h>

#define MULTIPLIERS_TRIED 8

struct builder {
    struct psw_matcher *matcher;
    struct psw_rule rules[PSW_MATCHER_RULES]; /* by place */
    unsigned count, words;
    size_t used, room; /* words of the matcher's rows */
    bool failed;
    uint64_t bits[PSW_MATCHER_RULES / 64]; /* the row in the making */
    int holding[PSW_MATCHER_RULES];        /* how many of a rule's ranges hold the present key */
};

static void set_bit(struct builder *builder, unsigned place, bool set)
{
    uint64_t *word = &builder->bits[place / 64];
    *word = (*word & ~(UINT64_C(1) << place % 64)) | (uint64_t)set << place % 64;
}

static uint32_t add_row(struct builder *builder)
{
    const size_t at = builder->used, end = at + 1 + builder->words;
    if (end >= PSW_RANGES_NODE ||
        !psw_make_room(&builder->matcher->rows, &builder->room, end, sizeof(uint64_t))) {
        builder->failed = true;
        return 0;
    }
    uint64_t *row = builder->matcher->rows + at;
    row[0] = 0;
    for (unsigned word = 0; word < builder->words; word++)
        row[0] |= (uint64_t)((row[1 + word] = builder->bits[word]) != 0) << word;
    builder->used = end;
    return (uint32_t)at;
}

/* Begins a row with the rules that leave a field open. */
static void begin_row(struct builder *builder, enum psw_field field)
{
    for (unsigned place = 0; place < builder->count; place++) {
        builder->holding[place] = 0;
        set_bit(builder, place, !(psw_rule_fields(&builder->rules[place]) >> field & 1));
    }
}

/* Gives each interval between edges its row, and returns how many there are. */
static size_t sweep(struct builder *builder, const struct psw_field_table *table,
                    const struct psw_edges *edges, struct psw_interval *intervals)
{
    struct psw_interval *last = intervals;
    *last = (struct psw_interval){0, table->otherwise};
    begin_row(builder, table->field);
    long open = 0;
    for (size_t at = 0; at < edges->count; at++) {
        const struct psw_edge *edge = &edges->items[at];
        set_bit(builder, edge->place, (builder->holding[edge->place] += edge->change) != 0);
        open += edge->change;
        if (at + 1 < edges->count && edge[1].key == edge->key)
            continue;
        last += edge->key != 0;
        *last = (struct psw_interval){edge->key, open ? add_row(builder) : table->otherwise};
    }
    return (size_t)(last - intervals) + 1;
}

/* Returns how many slots were passed over. A free slot has the row of all other values. */
static size_t place_points(struct psw_field_table *table, size_t slots,
                           const struct psw_interval *intervals, size_t count)
{
    size_t passed = 0;
    for (size_t slot = 0; slot < slots; slot++)
        table->points[slot] = (struct psw_field_point){PSW_FIELD_ABSENT, table->otherwise, false};
    for (const struct psw_interval *each = intervals; each < intervals + count; each++) {
        if (each->value == table->otherwise)
            continue;
        const uint64_t value = (uint64_t)(each->start >> 64);
        struct psw_field_point *point = &table->points[value * table->multiplier >> table->shift];
        for (; point->value != PSW_FIELD_ABSENT; point++, passed++)
            point->passed = true;
        *point = (struct psw_field_point){value, each->value, false};
    }
    return passed;
}

/* The slots run on past the last that a hash names, so that a search never wraps. */
static bool hash_points(struct psw_field_table *table, const struct psw_interval *intervals,
                        size_t count)
{
    const size_t hashed = rte_align64pow2(4 * count), slots = hashed + count;
    if (!(table->points = calloc(slots, sizeof(*table->points))))
        return false;
    table->shift = 64 - (unsigned)__builtin_ctzll(hashed);
    struct psw_random random = {1};
    uint64_t best = 0;
    size_t fewest = SIZE_MAX;
    for (unsigned tried = 0; fewest && tried < MULTIPLIERS_TRIED; tried++) {
        table->multiplier = psw_random_next(&random) | 1;
        const size_t passed = place_points(table, slots, intervals, count);
        best = passed < fewest ? table->multiplier : best;
        fewest = RTE_MIN(fewest, passed);
    }
    table->multiplier = best;
    place_points(table, slots, intervals, count);
    return true;
}

static bool fill_table(struct builder *builder, struct psw_field_table *table, bool ipv6)
{
    struct psw_edges edges = psw_edges_of(builder->rules, builder->count, table->field, ipv6);
    struct psw_interval *intervals = calloc(edges.count + 1, sizeof(*intervals));
    bool filled = intervals && !edges.failed;
    if (filled && (edges.count || !ipv6)) {
        const size_t count = sweep(builder, table, &edges, intervals);
        filled = edges.wide
                     ? psw_ranges_init(ipv6 ? &table->ipv6 : &table->ranges, intervals, count)
                     : hash_points(table, intervals, count);
    }
    builder->matcher->only_points &= !edges.wide;
    free(edges.items);
    free(intervals);
    return filled;
}

static bool add_table(struct builder *builder, enum psw_field field)
{
    struct psw_field_table *table = &builder->matcher->tables[builder->matcher->table_count++];
    begin_row(builder, field);
    *table = (struct psw_field_table){.field = field, .otherwise = add_row(builder)};
    return fill_table(builder, table, false) && fill_table(builder, table, true);
}

static uint32_t add_ports_row(struct builder *builder, uint64_t ports)
{
    for (unsigned place = 0; place < builder->count; place++)
        set_bit(builder, place, builder->rules[place].ports & ports);
    return add_row(builder);
}

static int by_fields(const void *one, const void *other)
{
    const struct psw_rule *a = one, *b = other;
    return (int)psw_rule_fields(a) - (int)psw_rule_fields(b) ?: a->id - b->id;
}

static void fill_places(const struct builder *builder, struct psw_rule_place *places)
{
    for (unsigned place = builder->count; place--;) {
        const struct psw_rule *rule = &builder->rules[place];
        uint32_t resume = place + 1 < builder->count ? place + 1 : 0;
        while (resume && places[resume].id > rule->id)
            resume = places[resume].resume;
        places[place] = (struct psw_rule_place){rule->ports, rule->id, resume};
    }
}

static bool build(struct builder *builder, unsigned *wanted)
{
    struct psw_matcher *matcher = builder->matcher;
    qsort(builder->rules, builder->count, sizeof(*builder->rules), by_fields);
    if (!(matcher->places = calloc(builder->count, sizeof(*matcher->places))))
        return false;
    fill_places(builder, matcher->places);
    matcher->only_points = true;
    matcher->anywhere = add_ports_row(builder, UINT64_MAX);
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        matcher->toward[port] = add_ports_row(builder, UINT64_C(1) << port);
    unsigned fields = 0;
    for (unsigned place = 0; place < builder->count; place++)
        fields |= psw_rule_fields(&builder->rules[place]);
    *wanted |= fields;
    for (; fields; fields &= fields - 1)
        if (!add_table(builder, (enum psw_field)__builtin_ctz(fields)))
            return false;
    return !builder->failed;
}

bool psw_matcher_create(const struct psw_rule *rules, size_t count, struct psw_matcher **matcher,
                        unsigned *wanted)
{
    bool built = true;
    *matcher = NULL;
    for (size_t done = 0; built && done < count; done += PSW_MATCHER_RULES) {
        struct builder *builder = calloc(1, sizeof(*builder));
        built = builder && (*matcher = calloc(1, sizeof(**matcher)));
        if (built) {
            builder->matcher = *matcher;
            builder->count = (unsigned)RTE_MIN(count - done, (size_t)PSW_MATCHER_RULES);
            builder->words = (builder->count + 63) / 64;
            memcpy(builder->rules, rules + done, builder->count * sizeof(*rules));
            built = build(builder, wanted);
            matcher = &(*matcher)->next;
        }
        free(builder);
    }
    return built;
}

void psw_matcher_destroy(struct psw_matcher *matcher)
{
    if (!matcher)
        return;
    psw_matcher_destroy(matcher->next);
    for (unsigned at = 0; at < matcher->table_count; at++) {
        free(matcher->tables[at].points);
        psw_ranges_release(&matcher->tables[at].ranges);
        psw_ranges_release(&matcher->tables[at].ipv6);
    }
    free(matcher->rows);
    free(matcher->places);
    free(matcher);
}
