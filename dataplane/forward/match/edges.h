/* SPDX-License-Identifier: BSD-3-Clause */
/* Where, among the values of one field, each rule begins and ceases to hold. */
#ifndef PSW_FORWARD_MATCH_EDGES_H
#define PSW_FORWARD_MATCH_EDGES_H

#include "forward/match/matcher.h"

/* A value of 64 bits is a key's high half. */
struct psw_edges {
    struct psw_edge {
        unsigned __int128 key;
        unsigned place; /* of its rule */
        int change;
    } * items;
    size_t count, room;
    bool wide; /* some rule names a range, and not only single values */
    bool failed;
};

/* Bits by field. */
unsigned psw_rule_fields(const struct psw_rule *rule);

/* `ipv6` chooses an address's family. The edges begin zeroed, and the caller frees their items. */
void psw_edges_add(struct psw_edges *edges, const struct psw_rule *rule, unsigned place,
                   enum psw_field field, bool ipv6);
void psw_edges_sort(struct psw_edges *edges);

struct psw_rule_sample {
    bool found, ipv6;
    struct psw_span span;
};

/* Values of a field that a rule accepts, the likeliest if it can tell. None when out of memory. */
struct psw_rule_sample psw_rule_sample(const struct psw_rule *rule, enum psw_field field);

#endif
