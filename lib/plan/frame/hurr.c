/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Huffman round robin (section VI-B-3): WFQ between the two branches of each node of the Huffman
 * tree. The paper leaves ties open, in the tree and in WFQ, and they matter. So the plain rule
 * (lower index first) is tried, then a fixed series of others, and the smoothest is kept.
 */
#include "base/random.h"
#include "plan/frame/stages.h"

#include <stdlib.h>
#include <string.h>

#define TRIALS 64
#define SLOTS_OF_ALL_TRIALS (1U << 19)

struct node {
    uint32_t weight;
    uint32_t branch[2]; /* the first wins ties */
    uint32_t served;    /* slots handed down so far */
};

struct tree {
    unsigned leaves;
    struct node nodes[2 * PSW_MAX_STATES]; /* the states, then the inner nodes as they are made */
    uint32_t lightest[PSW_MAX_STATES];     /* the states by weight */
    struct psw_service services[PSW_MAX_STATES];
    uint16_t sequence[PSW_MAX_FRAME];
};

static int compare_leaves(const void *left, const void *right, void *context)
{
    const struct node *nodes = context;
    uint32_t first = *(const uint32_t *)left, second = *(const uint32_t *)right;
    if (nodes[first].weight != nodes[second].weight)
        return nodes[first].weight < nodes[second].weight ? -1 : 1;
    return first < second ? -1 : 1;
}

static bool toss(struct psw_random *ties)
{
    return ties && psw_random_next(ties) >> 63;
}

/* Inner nodes are made in order of weight, so the two lightest head one of two queues. */
static void grow(struct tree *tree, struct psw_random *ties)
{
    struct node *nodes = tree->nodes;
    unsigned next_leaf = 0, next_inner = tree->leaves;
    for (unsigned made = tree->leaves; made < 2 * tree->leaves - 1; made++) {
        uint32_t pair[2];
        for (unsigned side = 0; side < 2; side++) {
            bool inner = next_leaf == tree->leaves;
            if (!inner && next_inner < made) {
                uint32_t leaf_weight = nodes[tree->lightest[next_leaf]].weight;
                inner = nodes[next_inner].weight < leaf_weight ||
                        (nodes[next_inner].weight == leaf_weight && toss(ties));
            }
            pair[side] = inner ? next_inner++ : tree->lightest[next_leaf++];
            nodes[pair[side]].served = 0;
        }
        bool swap = (pair[0] > pair[1]) != toss(ties);
        nodes[made] = (struct node){.weight = nodes[pair[0]].weight + nodes[pair[1]].weight,
                                    .branch = {pair[swap], pair[!swap]}};
    }
}

static uint16_t next_state(struct tree *tree, struct psw_random *ties)
{
    uint32_t index = 2 * tree->leaves - 2;
    while (index >= tree->leaves) {
        const uint32_t *branch = tree->nodes[index].branch;
        const struct node *first = &tree->nodes[branch[0]], *second = &tree->nodes[branch[1]];
        uint64_t first_finish = (uint64_t)(first->served + 1) * second->weight;
        uint64_t second_finish = (uint64_t)(second->served + 1) * first->weight;
        index =
            branch[second_finish < first_finish || (second_finish == first_finish && toss(ties))];
        tree->nodes[index].served++;
    }
    return (uint16_t)index;
}

int psw_sequence_hurr(const uint32_t *weights, unsigned count, unsigned frame_size,
                      uint16_t *sequence)
{
    struct tree *tree = malloc(sizeof(*tree));
    if (!tree)
        return -ENOMEM;
    tree->leaves = count;
    for (unsigned state = 0; state < count; state++) {
        tree->nodes[state] = (struct node){.weight = weights[state]};
        tree->lightest[state] = state;
    }
    qsort_r(tree->lightest, count, sizeof(*tree->lightest), compare_leaves, tree->nodes);

    struct psw_random ties = {0};
    double best = 0;
    int result = 0;
    for (unsigned trial = 0; trial < TRIALS && trial * frame_size < SLOTS_OF_ALL_TRIALS; trial++) {
        grow(tree, trial ? &ties : NULL);
        /* Every other trial breaks each tie of WFQ anew, not once for each node. */
        for (unsigned slot = 0; slot < frame_size; slot++)
            tree->sequence[slot] = next_state(tree, trial % 2 ? &ties : NULL);
        result = psw_plan_measure_sequence(tree->sequence, frame_size, count, tree->services);
        if (result)
            break;
        double smoothness = psw_service_sum(tree->services, count, 1).smoothness;
        /* The margin keeps the last bit of a logarithm from choosing the frame. */
        if (!trial || smoothness < best - 1e-10) {
            best = smoothness;
            memcpy(sequence, tree->sequence, frame_size * sizeof(*sequence));
        }
    }
    free(tree);
    return result;
}
