/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The first of many rules that a packet meets. Read-only once created.
 *
 * Each rule is filed under the one of its fields that fewest others share, its anchor. Mostly a
 * packet then finds one candidate or none, and a few comparisons confirm it.
 *
 * Otherwise bit vectors decide (Lakshman and Stiliadis). Each field that some rule names gives a
 * row, with a bit for each rule that the packet's value does not rule out. A row's first word tells
 * which of the others have bits, and rules that name the same fields are neighbours, so most words
 * are never read.
 */
#ifndef PSW_FORWARD_MATCH_MATCHER_H
#define PSW_FORWARD_MATCH_MATCHER_H

#include "forward/match/table.h"

/* As many as one word can summarise. Any more go to a further matcher. */
#define PSW_MATCHER_RULES 4096

/* An anchor's answer is 0, or this beside one rule's place, or twice this. So answers add up. */
#define PSW_CANDIDATE 0x10000U

struct psw_rule {
    const struct psw_match *match;
    int32_t id;     /* the lowest wins */
    uint64_t ports; /* it takes only packets that go to one of them */
};

struct psw_matcher {
    struct psw_rule_place {
        uint64_t ports;
        int32_t id;
        uint32_t resume; /* the next place with a lower id, or 0 */
    } * places;          /* by bit */
    /* For each place, `check_count` of them. Passing all is enough, and failing says nothing. */
    struct psw_field_check {
        uint64_t first, span;
        size_t field;
    } * checks;
    struct psw_matcher *next;
    unsigned anchor_count, check_count, table_count;
    struct psw_field_table anchors[PSW_FIELDS];

    uint64_t *rows;                           /* each is named by where it begins here */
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
