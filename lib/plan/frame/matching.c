/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/frame/matching.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define UNREACHED UINT32_MAX

int psw_matching_init(struct psw_matching *matching, uint32_t left_count, uint32_t right_count)
{
    size_t left = left_count;
    uint32_t *room = calloc(4 * left + right_count + 1, sizeof(*room));
    *matching = (struct psw_matching){0};
    if (!room)
        return -ENOMEM;
    matching->edge = room;
    matching->depth = room + left;
    matching->cursor = room + 2 * left;
    matching->pending = room + 3 * left;
    matching->owner = room + 4 * left;
    return 0;
}

void psw_matching_release(struct psw_matching *matching)
{
    free(matching->edge);
    *matching = (struct psw_matching){0};
}

/* Layers the left vertices by their distance from a free one. True if a free right one is near. */
static bool layer(struct psw_matching *matching, const struct psw_graph *graph)
{
    uint32_t count = 0;
    bool found = false;
    for (uint32_t vertex = 0; vertex < graph->left_count; vertex++) {
        bool unmatched = matching->edge[vertex] == PSW_UNMATCHED;
        matching->depth[vertex] = unmatched ? 0 : UNREACHED;
        matching->cursor[vertex] = graph->first[vertex];
        if (unmatched)
            matching->pending[count++] = vertex;
    }
    for (uint32_t next = 0; next < count; next++) {
        uint32_t vertex = matching->pending[next];
        for (uint32_t edge = graph->first[vertex]; edge < graph->first[vertex + 1]; edge++) {
            uint32_t owner = matching->owner[graph->target[edge]];
            if (owner == PSW_UNMATCHED) {
                found = true;
            } else if (matching->depth[owner] == UNREACHED) {
                matching->depth[owner] = matching->depth[vertex] + 1;
                matching->pending[count++] = owner;
            }
        }
    }
    return found;
}

/* Follows the layers from a free vertex. Not recursive: a path may be as long as the graph. */
static void augment(struct psw_matching *matching, const struct psw_graph *graph, uint32_t root)
{
    uint32_t *path = matching->pending, length = 0;
    path[length++] = root;
    while (length) {
        uint32_t vertex = path[length - 1];
        if (matching->cursor[vertex] == graph->first[vertex + 1]) {
            matching->depth[vertex] = UNREACHED;
            length--;
            continue;
        }
        uint32_t owner = matching->owner[graph->target[matching->cursor[vertex]++]];
        if (owner == PSW_UNMATCHED)
            break;
        if (matching->depth[owner] == length)
            path[length++] = owner;
    }
    matching->size += length != 0;
    for (uint32_t step = 0; step < length; step++) {
        uint32_t vertex = path[step];
        matching->edge[vertex] = matching->cursor[vertex] - 1;
        matching->owner[graph->target[matching->edge[vertex]]] = vertex;
    }
}

bool psw_matching_find(struct psw_matching *matching, const struct psw_graph *graph)
{
    matching->size = 0;
    memset(matching->edge, 0xff, graph->left_count * sizeof(*matching->edge));
    memset(matching->owner, 0xff, graph->right_count * sizeof(*matching->owner));
    while (matching->size < graph->left_count && layer(matching, graph))
        for (uint32_t vertex = 0; vertex < graph->left_count; vertex++)
            if (matching->edge[vertex] == PSW_UNMATCHED)
                augment(matching, graph, vertex);
    return matching->size == graph->left_count;
}

/* What alternating paths reach from one free vertex has one neighbour too few. */
uint32_t psw_matching_hall_violator(struct psw_matching *matching, const struct psw_graph *graph,
                                    bool *left, bool *right)
{
    uint32_t count = 0;
    memset(left, 0, graph->left_count * sizeof(*left));
    memset(right, 0, graph->right_count * sizeof(*right));
    for (uint32_t vertex = 0; vertex < graph->left_count && !count; vertex++)
        if (matching->edge[vertex] == PSW_UNMATCHED)
            matching->pending[count++] = vertex;
    for (uint32_t next = 0; next < count; next++) {
        uint32_t vertex = matching->pending[next];
        left[vertex] = true;
        for (uint32_t edge = graph->first[vertex]; edge < graph->first[vertex + 1]; edge++) {
            uint32_t neighbour = graph->target[edge];
            if (!right[neighbour])
                matching->pending[count++] = matching->owner[neighbour];
            right[neighbour] = true;
        }
    }
    return count;
}
