/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/frame/matching.h"
#include "support.h"

#define SIDE 12

static void check_violator(struct psw_matching *matching, const struct psw_graph *graph)
{
    bool left[SIDE], right[SIDE];
    uint32_t marked = psw_matching_hall_violator(matching, graph, left, right);
    uint32_t members = 0, neighbours = 0;
    for (uint32_t vertex = 0; vertex < graph->left_count; vertex++) {
        members += left[vertex];
        for (uint32_t edge = graph->first[vertex]; edge < graph->first[vertex + 1]; edge++)
            assert_true(!left[vertex] || right[graph->target[edge]]);
    }
    for (uint32_t vertex = 0; vertex < graph->right_count; vertex++)
        neighbours += right[vertex];
    assert_int_equal(members, marked);
    assert_true(neighbours < members);
}

/* Either answer comes with its proof: a complete matching, or a set with too few neighbours. */
static void every_answer_is_certified(void **state)
{
    (void)state;
    struct psw_random random = {1};
    struct psw_matching matching;
    unsigned complete = 0, rounds = 5000;
    assert_int_equal(psw_matching_init(&matching, SIDE, SIDE), 0);
    for (unsigned round = 0; round < rounds; round++) {
        uint32_t first[SIDE + 1] = {0}, target[4 * SIDE];
        struct psw_graph graph = {1 + psw_random_below(&random, SIDE),
                                  1 + psw_random_below(&random, SIDE), first, target};
        for (uint32_t vertex = 0; vertex < graph.left_count; vertex++) {
            first[vertex + 1] = first[vertex] + 1 + psw_random_below(&random, 4);
            for (uint32_t edge = first[vertex]; edge < first[vertex + 1]; edge++)
                target[edge] = psw_random_below(&random, graph.right_count);
        }
        if (!psw_matching_find(&matching, &graph)) {
            check_violator(&matching, &graph);
            continue;
        }
        complete++;
        for (uint32_t vertex = 0; vertex < graph.left_count; vertex++) {
            assert_in_range(matching.edge[vertex], first[vertex], first[vertex + 1] - 1);
            assert_int_equal(matching.owner[target[matching.edge[vertex]]], vertex);
        }
    }
    assert_in_range(complete, rounds / 5, rounds - rounds / 5);
    psw_matching_release(&matching);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_answer_is_certified)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
