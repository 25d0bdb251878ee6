/* SPDX-License-Identifier: BSD-3-Clause */
/* Theorem 3: a complete matching, or the set of vertices that shows why there is none. */
#include "model/validate.h"
#include "plan/frame/matching.h"

#include <string.h>

int psw_model_match(const struct psw_bipartite *graph, uint32_t *partner, bool *left, bool *right,
                    struct psw_error *error)
{
    int status = psw_validate_graph(graph, error);
    if (status)
        return status;
    struct psw_matching matching;
    if (psw_matching_init(&matching, graph->left_count, graph->right_count))
        return psw_fail_memory(error);
    struct psw_graph edges = {graph->left_count, graph->right_count, graph->first,
                              graph->neighbours};
    bool complete = psw_matching_find(&matching, &edges);
    for (uint32_t vertex = 0; vertex < graph->left_count; vertex++) {
        uint32_t edge = matching.edge[vertex];
        partner[vertex] = edge == PSW_UNMATCHED ? PSW_MODEL_IDLE : graph->neighbours[edge];
    }
    memset(left, 0, graph->left_count * sizeof(*left));
    memset(right, 0, graph->right_count * sizeof(*right));
    if (!complete)
        psw_matching_hall_violator(&matching, &edges, left, right);
    psw_matching_release(&matching);
    return 0;
}
