/* SPDX-License-Identifier: BSD-3-Clause */
/* Rules, turned into the rows, anchors and checks that matcher.c reads. */
#include "forward/match/edges.h"

#include <stdlib.h>

struct builder {
    struct psw_matcher *matcher;
    struct psw_rule rules[PSW_MATCHER_RULES]; /* by place */
    uint16_t fields[PSW_MATCHER_RULES];       /* that each names */
    uint8_t anchors[PSW_MATCHER_RULES];
    unsigned count, words;
    size_t used, room; /* words of the matcher's rows */
    bool failed;
    uint64_t bits[PSW_MATCHER_RULES / 64]; /* the row in the making */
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

static uint32_t add_ports_row(struct builder *builder, uint64_t ports)
{
    for (unsigned place = 0; place < builder->count; place++)
        set_bit(builder, place, builder->rules[place].ports & ports);
    return add_row(builder);
}

/* Begins a row with the rules that leave a field open. */
static void begin_row(struct builder *builder, enum psw_field field)
{
    for (unsigned place = 0; place < builder->count; place++)
        set_bit(builder, place, !(builder->fields[place] >> field & 1));
}

/* Gives each interval between edges its row or its candidates, and returns how many there are. */
static size_t sweep(struct builder *builder, const struct psw_field_table *table, bool anchor,
                    const struct psw_edges *edges, struct psw_interval *intervals)
{
    int ranges[PSW_MATCHER_RULES] = {0}; /* of each rule, that hold the present key */
    unsigned holding = 0, sole = 0;
    struct psw_interval *last = intervals;
    *last = (struct psw_interval){0, table->points.otherwise};
    begin_row(builder, table->field);
    for (size_t at = 0; at < edges->count; at++) {
        const struct psw_edge *edge = &edges->items[at];
        const bool held = ranges[edge->place], holds = ranges[edge->place] += edge->change;
        set_bit(builder, edge->place, holds);
        holding += holds - held;
        sole ^= holds != held ? edge->place : 0;
        if (at + 1 < edges->count && edge[1].key == edge->key)
            continue;
        last += edge->key != 0;
        *last = (struct psw_interval){edge->key, !holding      ? table->points.otherwise
                                                 : !anchor     ? add_row(builder)
                                                 : holding > 1 ? 2 * PSW_CANDIDATE
                                                               : PSW_CANDIDATE + sole};
    }
    return (size_t)(last - intervals) + 1;
}

static void fill_table(struct builder *builder, struct psw_field_table *table, bool anchor)
{
    for (int ipv6 = 0; ipv6 <= 1; ipv6++) {
        struct psw_edges edges = {0};
        for (unsigned place = 0; place < builder->count; place++)
            if (!anchor || builder->anchors[place] == table->field)
                psw_edges_add(&edges, &builder->rules[place], place, table->field, ipv6);
        psw_edges_sort(&edges);
        struct psw_interval *intervals = calloc(edges.count + 1, sizeof(*intervals));
        builder->failed |= !intervals || edges.failed;
        if (!builder->failed && (edges.count || !ipv6) &&
            !psw_field_table_fill(table, intervals,
                                  sweep(builder, table, anchor, &edges, intervals), ipv6,
                                  !edges.wide))
            builder->failed = true;
        free(edges.items);
        free(intervals);
    }
}

/* How many rules name a value that this one does. */
static unsigned sharing(const struct builder *builder, const struct psw_field_table *table,
                        unsigned place)
{
    const struct psw_rule_sample sample = psw_rule_sample(&builder->rules[place], table->field);
    if (!sample.found)
        return 0;
    const uint64_t high = (uint64_t)(sample.span.first >> 64), *rows = builder->matcher->rows;
    const uint32_t row = sample.ipv6
                             ? psw_ranges_find(&table->ipv6, high, (uint64_t)sample.span.first)
                             : psw_field_table_find(table, high);
    unsigned count = 0;
    for (unsigned word = 1; word <= builder->words; word++)
        count +=
            (unsigned)__builtin_popcountll(rows[row + word] ^ rows[table->points.otherwise + word]);
    return count;
}

static void add_anchors(struct builder *builder)
{
    struct psw_matcher *matcher = builder->matcher;
    unsigned fields = 0;
    for (unsigned place = 0; place < builder->count; place++) {
        unsigned fewest = UINT_MAX;
        for (const struct psw_field_table *table = matcher->tables;
             table < matcher->tables + matcher->table_count; table++) {
            const unsigned count = builder->fields[place] >> table->field & 1
                                       ? sharing(builder, table, place)
                                       : UINT_MAX;
            builder->anchors[place] = count < fewest ? table->field : builder->anchors[place];
            fewest = RTE_MIN(fewest, count);
        }
        fields |= 1U << builder->anchors[place];
    }
    for (; fields; fields &= fields - 1) {
        struct psw_field_table *anchor = &matcher->anchors[matcher->anchor_count++];
        anchor->field = (enum psw_field)__builtin_ctz(fields);
        fill_table(builder, anchor, true);
    }
}

/* A check covers one of a rule's ranges. For IPv6 it is one that no packet passes. */
static struct psw_field_check check_of(const struct psw_rule *rule, enum psw_field field)
{
    const struct psw_rule_sample sample = psw_rule_sample(rule, field);
    const uint64_t first = (uint64_t)(sample.span.first >> 64);
    const uint64_t last = RTE_MIN((uint64_t)(sample.span.last >> 64), PSW_FIELD_IPV6 - 1);
    return sample.found && !sample.ipv6 ? (struct psw_field_check){first, last - first, field}
                                        : (struct psw_field_check){PSW_FIELD_IPV6 - 1, 0, field};
}

static bool add_checks(const struct builder *builder, struct psw_matcher *matcher)
{
    for (unsigned place = 0; place < builder->count; place++)
        matcher->check_count =
            RTE_MAX(matcher->check_count, (unsigned)__builtin_popcount(builder->fields[place]) - 1);
    struct psw_field_check *check = matcher->checks =
        calloc((size_t)builder->count * matcher->check_count + 1, sizeof(*check));
    for (unsigned place = 0; check && place < builder->count; place++) {
        unsigned left = builder->fields[place] ^ 1U << builder->anchors[place];
        for (unsigned at = 0; at < matcher->check_count; at++, left &= left - 1)
            *check++ = left ? check_of(&builder->rules[place], (enum psw_field)__builtin_ctz(left))
                            : (struct psw_field_check){0, UINT64_MAX, builder->anchors[place]};
    }
    return check;
}

static int by_fields(const void *one, const void *other)
{
    const struct psw_rule *a = one, *b = other;
    return (int)psw_rule_fields(a) - (int)psw_rule_fields(b) ?: a->id - b->id;
}

/* Returns the fields that they name. */
static unsigned place_rules(struct builder *builder, struct psw_rule_place *places)
{
    unsigned fields = 0;
    qsort(builder->rules, builder->count, sizeof(*builder->rules), by_fields);
    for (unsigned place = builder->count; place--;) {
        const struct psw_rule *rule = &builder->rules[place];
        uint32_t resume = place + 1 < builder->count ? place + 1 : 0;
        while (resume && places[resume].id > rule->id)
            resume = places[resume].resume;
        places[place] = (struct psw_rule_place){rule->ports, rule->id, resume};
        fields |= builder->fields[place] = (uint16_t)psw_rule_fields(rule);
    }
    return fields;
}

static bool build(struct builder *builder, unsigned *wanted)
{
    struct psw_matcher *matcher = builder->matcher;
    if (!(matcher->places = calloc(builder->count, sizeof(*matcher->places))))
        return false;
    unsigned fields = place_rules(builder, matcher->places);
    *wanted |= fields;
    matcher->anywhere = add_ports_row(builder, UINT64_MAX);
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        matcher->toward[port] = add_ports_row(builder, UINT64_C(1) << port);
    for (; fields; fields &= fields - 1) {
        struct psw_field_table *table = &matcher->tables[matcher->table_count++];
        table->field = (enum psw_field)__builtin_ctz(fields);
        begin_row(builder, table->field);
        table->points.otherwise = add_row(builder);
        fill_table(builder, table, false);
    }
    if (!builder->failed)
        add_anchors(builder);
    return !builder->failed && add_checks(builder, matcher);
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
    for (unsigned at = 0; at < PSW_FIELDS; at++) {
        psw_field_table_release(&matcher->tables[at]);
        psw_field_table_release(&matcher->anchors[at]);
    }
    free(matcher->rows);
    free(matcher->places);
    free(matcher->checks);
    free(matcher);
}
