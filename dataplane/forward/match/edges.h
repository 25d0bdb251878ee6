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

/* Sorted by key. `ipv6` chooses an address's family. The caller frees the items. */
struct psw_edges psw_edges_of(const struct psw_rule *rules, unsigned count, enum psw_field field,
                              bool ipv6);

#endif
