/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A grant says that a reservation allows a flow's packets up to some point. It waits for the path,
 * and then for the port; each serves the grant that is due first. The order is a pairing heap, so
 * only grants that wait cost anything, and not reservations.
 */
#ifndef PSW_FABRIC_PARTS_GRANT_H
#define PSW_FABRIC_PARTS_GRANT_H

#include "fabric/parts/stock.h"

#include <stdint.h>

struct psw_grant {
    union {
        struct psw_spare spare;
        struct psw_grant *sibling;
    };
    struct psw_grant *child;
    struct psw_flow *flow;
    uint64_t due, upto; /* in ns, and in the flow's bytes */
};

/* Joins two heaps. The first may be empty, and wins a tie. */
static inline struct psw_grant *psw_grants_join(struct psw_grant *one, struct psw_grant *other)
{
    if (!one)
        return other;
    struct psw_grant *root = other->due < one->due ? other : one;
    struct psw_grant *child = root == one ? other : one;
    child->sibling = root->child;
    root->child = child;
    return root;
}

static inline void psw_grants_add(struct psw_grant **heap, struct psw_grant *grant)
{
    grant->child = NULL;
    *heap = psw_grants_join(*heap, grant);
}

static inline void psw_grants_remove_first(struct psw_grant **heap)
{
    struct psw_grant *pairs = NULL, *next = (*heap)->child;
    while (next) {
        struct psw_grant *one = next, *other = one->sibling;
        next = other ? other->sibling : NULL;
        one = psw_grants_join(other, one);
        one->sibling = pairs;
        pairs = one;
    }
    for (*heap = NULL; pairs; pairs = next) {
        next = pairs->sibling;
        *heap = psw_grants_join(*heap, pairs);
    }
}

#endif
