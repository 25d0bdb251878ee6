/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The first of many rules that a packet meets, by bit vectors (Lakshman and Stiliadis). Each field
 * that some rule names is looked up once, and gives a row: a bit for each rule that its value does
 * not rule out. A row's first word tells which of the others have bits, so most are never read.
 *
 * Rules that name the same fields are neighbours, so that those which leave a field open fill few
 * words of its rows. Read-only once created.
 */
#ifndef PSW_FORWARD_MATCH_MATCHER_H
#define PSW_FORWARD_MATCH_MATCHER_H

#include "forward/match/fields.h"
#include "forward/ranges.h"

/* As many as one word can summarise. Any more go to a further matcher. */
#define PSW_MATCHER_RULES 4096

struct psw_rule {
    const struct psw_match *match;
    int32_t id;     /* the lowest wins */
    uint64_t ports; /* it takes only packets that go to one of them */
};

/* A row is named by where it begins in the matcher's `rows`. */
struct psw_field_table {
    /* An open hash if the rules name only single values, else NULL. */
    struct psw_field_point {
        uint64_t value;
        uint32_t row;
        uint32_t passed; /* some value that belongs here stands further on */
    } * points;
    uint64_t multiplier;
    unsigned shift;
    uint32_t otherwise; /* the row of the rules that leave the field open */
    enum psw_field field;
    struct psw_ranges ranges, ipv6;
};

struct psw_matcher {
    uint64_t *rows;
    struct psw_rule_place {
        uint64_t ports;
        int32_t id;
        uint32_t resume; /* the next place with a lower id, or 0 */
    } * places;          /* by bit */
    struct psw_matcher *next;
    unsigned table_count;
    bool only_points;
    uint32_t toward[PSW_MAX_PORTS], anywhere; /* the rows of the rules that lead to a port */
    struct psw_field_table tables[PSW_FIELDS];
};

/*
 * The rules' ids ascend. Gives NULL for no rules, and adds the fields that they name to `wanted`.
 * False when out of memory. Destroy it whatever this returns.
 */
bool psw_matcher_create(const struct psw_rule *rules, size_t count, struct psw_matcher **matcher,
                        unsigned *wanted);
void psw_matcher_destroy(struct psw_matcher *matcher);

/* A bit for each packet that meets a rule, wherever it goes. */
uint64_t psw_match_any(const struct psw_matcher *matcher, const struct psw_fields *fields,
                       unsigned count);

/* Gives each routed packet that meets a rule PSW_TARGET_STREAM, and the rule's id as its stream. */
void psw_match_streams(const struct psw_matcher *matcher, const struct psw_fields *fields,
                       unsigned count, struct psw_routes *routes);

#endif
