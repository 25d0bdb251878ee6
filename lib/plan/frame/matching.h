/* SPDX-License-Identifier: BSD-3-Clause */
/* Bipartite matching, for the decomposition of a token matrix and for route assignment. */
#ifndef PSW_PLAN_FRAME_MATCHING_H
#define PSW_PLAN_FRAME_MATCHING_H

#include <stdbool.h>
#include <stdint.h>

#define PSW_UNMATCHED UINT32_MAX

/* The edges of left vertex v are first[v] … first[v + 1] - 1. Edges may be parallel. */
struct psw_graph {
    uint32_t left_count, right_count;
    const uint32_t *first;  /* left_count + 1 entries */
    const uint32_t *target; /* the right vertex of each edge */
};

struct psw_matching {
    uint32_t size;
    uint32_t *edge;  /* for each left vertex: its edge, or PSW_UNMATCHED */
    uint32_t *owner; /* for each right vertex: its left vertex, or PSW_UNMATCHED */
    uint32_t *depth, *cursor, *pending;
};

/* Makes room for graphs of up to these sizes, to be used any number of times. 0 or -ENOMEM. */
int psw_matching_init(struct psw_matching *matching, uint32_t left_count, uint32_t right_count);
void psw_matching_release(struct psw_matching *matching);

/*
 * Finds a largest matching (Hopcroft and Karp), and tells whether it covers every left vertex.
 * Earlier edges of a vertex are tried first.
 */
bool psw_matching_find(struct psw_matching *matching, const struct psw_graph *graph);

/*
 * After a search that failed: marks a set of left vertices that violates Hall's condition, and all
 * their neighbours, which are fewer. Returns the number of left vertices marked.
 */
uint32_t psw_matching_hall_violator(struct psw_matching *matching, const struct psw_graph *graph,
                                    bool *left, bool *right);

#endif
