/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Packets by when they are due: earliest deadline first. Most come in that order and join a list;
 * the others wait in a pairing heap. So the cost follows what waits, and not the reservations.
 */
#ifndef PSW_FABRIC_PARTS_EDF_H
#define PSW_FABRIC_PARTS_EDF_H

#include "fabric/parts/entry.h"
#include "fabric/parts/slab.h"

#include <stdbool.h>

struct psw_node {
    union {
        struct psw_spare spare;
        struct psw_node *next; /* in a list, or among a heap's siblings */
    };
    struct psw_entry entry;
    struct psw_flow *flow;
    uint64_t due; /* in ns */
    struct psw_node *child;
    uint64_t due_out; /* while it waits for a central link: `due` at its port */
    uint32_t toll;    /* and the bytes that it costs that link */
    uint32_t number;  /* in the order of granting, which breaks ties */
};

/* All zero is empty, for both. `last` means nothing while `first` is NULL. */
struct psw_chain {
    struct psw_node *first, *last;
};

struct psw_edf_queue {
    struct psw_chain list;
    struct psw_node *heap;
};

static inline void psw_chain_append(struct psw_chain *chain, struct psw_node *node)
{
    *(chain->first ? &chain->last->next : &chain->first) = node;
    chain->last = node;
    node->next = NULL;
}

static inline bool psw_due_before(const struct psw_node *one, const struct psw_node *other)
{
    return one->due != other->due ? one->due < other->due
                                  : (int32_t)(one->number - other->number) < 0;
}

/* Joins two heaps, of which the first may be empty. */
static inline struct psw_node *psw_heap_join(struct psw_node *one, struct psw_node *other)
{
    if (!one)
        return other;
    struct psw_node *root = psw_due_before(other, one) ? other : one;
    struct psw_node *child = root == one ? other : one;
    child->next = root->child;
    root->child = child;
    return root;
}

static inline bool psw_edf_is_empty(const struct psw_edf_queue *edf)
{
    return !edf->list.first && !edf->heap;
}

static inline void psw_edf_add(struct psw_edf_queue *edf, struct psw_node *node)
{
    if (likely(!edf->list.first || !psw_due_before(node, edf->list.last)))
        return psw_chain_append(&edf->list, node);
    node->child = NULL;
    edf->heap = psw_heap_join(edf->heap, node);
}

/* NULL if it is empty. */
static inline struct psw_node *psw_edf_first(const struct psw_edf_queue *edf)
{
    struct psw_node *listed = edf->list.first;
    return likely(!edf->heap) || (listed && !psw_due_before(edf->heap, listed)) ? listed
                                                                                : edf->heap;
}

static inline void psw_edf_remove(struct psw_edf_queue *edf, const struct psw_node *first)
{
    if (likely(first != edf->heap)) {
        edf->list.first = first->next;
        return;
    }
    struct psw_node *pairs = NULL, *next = first->child;
    while (next) {
        struct psw_node *one = next, *other = one->next;
        next = other ? other->next : NULL;
        one = psw_heap_join(other, one);
        one->next = pairs;
        pairs = one;
    }
    for (edf->heap = NULL; pairs; pairs = next) {
        next = pairs->next;
        edf->heap = psw_heap_join(edf->heap, pairs);
    }
}

#endif
