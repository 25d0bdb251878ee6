/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#define MOST 160

/* Theorem 4's condition, pair by pair, so that the library's checker is checked too. */
static bool contention_free(const struct psw_clos *clos, const uint32_t *outputs,
                            const uint32_t *central)
{
    uint32_t n = clos->ports_per_module;
    for (uint32_t i = 0; i < n * clos->modules; i++) {
        if (outputs[i] == IDLE ? central[i] != IDLE : central[i] >= clos->central)
            return false;
        for (uint32_t j = 0; j < i && outputs[i] != IDLE; j++)
            if (central[i] == central[j] && (i / n == j / n || outputs[i] / n == outputs[j] / n))
                return false;
    }
    return true;
}

static void table_ii_passes_and_so_does_our_assignment(void **state)
{
    (void)state;
    struct psw_clos clos = {3, 2, 4};
    struct psw_error error;
    uint32_t outputs[] = {1, 3, 2, 0, 6, 4, 7, 5}, central[] = {0, 2, 0, 2, 2, 1, 0, 2};
    assert_int_equal(psw_model_route_check(&clos, outputs, central, NULL), 0);
    central[3] = 0;
    assert_refused(psw_model_route_check(&clos, outputs, central, &error), error, "input module 1");
    central[2] = 1;
    assert_refused(psw_model_route_check(&clos, outputs, central, &error), error,
                   "output module 0");
    assert_int_equal(psw_model_route(&clos, outputs, central, NULL), 0);
    assert_int_equal(psw_model_route_check(&clos, outputs, central, NULL), 0);
}

static struct psw_clos random_clos(struct psw_random *random)
{
    uint32_t n = 1 + psw_random_below(random, 15);
    return (struct psw_clos){n + psw_random_below(random, 5) / 3, n,
                             1 + psw_random_below(random, 10)};
}

static void full_and_partial_permutations_are_routed(void **state)
{
    (void)state;
    struct psw_random random = {1};
    for (unsigned trial = 0; trial < 2000; trial++) {
        struct psw_clos clos = random_clos(&random);
        uint32_t ports = clos.ports_per_module * clos.modules, outputs[MOST], central[MOST];
        random_permutation(&random, outputs, ports);
        for (uint32_t input = 0; input < ports; input++)
            if (psw_random_below(&random, 3) < trial % 4)
                outputs[input] = IDLE;
        assert_int_equal(psw_model_route(&clos, outputs, central, NULL), 0);
        assert_true(contention_free(&clos, outputs, central));
        central[psw_random_below(&random, ports)] = psw_random_below(&random, clos.central + 1);
        assert_int_equal(psw_model_route_check(&clos, outputs, central, NULL) == 0,
                         contention_free(&clos, outputs, central));
    }
}

static void large_networks_are_routed(void **state)
{
    (void)state;
    static const struct psw_clos shapes[] = {{256, 256, 256}, {255, 255, 257}, {3, 3, 21845}};
    static uint32_t outputs[65536], central[65536];
    struct psw_random random = {2};
    for (unsigned i = 0; i < COUNT(shapes); i++) {
        random_permutation(&random, outputs, shapes[i].ports_per_module * shapes[i].modules);
        assert_int_equal(psw_model_route(&shapes[i], outputs, central, NULL), 0);
        assert_int_equal(psw_model_route_check(&shapes[i], outputs, central, NULL), 0);
    }
}

static void calls_are_added_by_moving_few_others(void **state)
{
    (void)state;
    struct psw_random random = {3};
    unsigned rearrangements = 0;
    for (unsigned trial = 0; trial < 150; trial++) {
        struct psw_clos clos = random_clos(&random);
        uint32_t ports = clos.ports_per_module * clos.modules;
        uint32_t order[MOST], wanted[MOST], outputs[MOST], central[MOST], before[MOST];
        random_permutation(&random, order, ports);
        random_permutation(&random, wanted, ports);
        memset(outputs, 0xff, sizeof(outputs));
        memset(central, 0xff, sizeof(central));
        for (uint32_t i = 0; i < ports; i++) {
            memcpy(before, central, sizeof(before));
            assert_int_equal(
                psw_model_route_add(&clos, outputs, central, order[i], wanted[i], NULL), 0);
            assert_int_equal(outputs[order[i]], wanted[i]);
            assert_true(contention_free(&clos, outputs, central));
            uint32_t moved = 0;
            for (uint32_t input = 0; input < ports; input++)
                moved += before[input] != IDLE && before[input] != central[input];
            assert_true(moved < clos.modules);
            assert_true(!moved || clos.central < 2 * clos.ports_per_module - 1);
            rearrangements += moved > 0;
        }
    }
    assert_true(rearrangements > 100);
}

static uint32_t neighbourhood(const struct psw_bipartite *graph, uint32_t set)
{
    uint32_t reached = 0;
    for (uint32_t left = 0; left < graph->left_count; left++)
        for (uint32_t edge = graph->first[left]; edge < graph->first[left + 1]; edge++)
            reached |= (set >> left & 1) << graph->neighbours[edge];
    return reached;
}

static void matching_is_complete_or_hall_is_violated(void **state)
{
    (void)state;
    struct psw_random random = {4};
    unsigned complete = 0;
    for (unsigned trial = 0; trial < 2000; trial++) {
        uint32_t first[8] = {0}, neighbours[49], partner[7], set = 0, marked = 0, used = 0;
        for (uint32_t edges = 0, cell = 0; cell < 49; first[cell++ / 7 + 1] = edges)
            if (!psw_random_below(&random, 3))
                neighbours[edges++] = cell % 7;
        struct psw_bipartite graph = {7, 7, first, neighbours};
        bool left[7], right[7];
        assert_int_equal(psw_model_match(&graph, partner, left, right, NULL), 0);
        for (uint32_t vertex = 0; vertex < 7; vertex++) {
            set |= (uint32_t)left[vertex] << vertex;
            marked |= (uint32_t)right[vertex] << vertex;
            if (partner[vertex] != IDLE)
                used |= neighbourhood(&graph, 1U << vertex) & 1U << partner[vertex];
        }
        assert_int_equal(marked, neighbourhood(&graph, set));
        assert_true(used == 0x7f ? !set : __builtin_popcount(marked) < __builtin_popcount(set));
        complete += used == 0x7f;
    }
    assert_in_range(complete, 200, 1800);
}

static void wrong_input_is_refused(void **state)
{
    (void)state;
    struct psw_clos clos = {2, 2, 2};
    struct psw_error error;
    uint32_t outputs[] = {0, IDLE, 2, IDLE}, central[] = {0, IDLE, 1, IDLE}, room[4];
    assert_refused(psw_model_route(&clos, (uint32_t[]){0, 1, 1, 3}, room, &error), error,
                   "inputs 1 and 2 both call output 1");
    assert_refused(psw_model_route(&clos, (uint32_t[]){1, 2, 3, 4}, room, &error), error, "0 to 3");
    assert_refused(psw_model_route(&(struct psw_clos){1, 2, 2}, outputs, room, &error), error,
                   "m < n");
    assert_refused(psw_model_route_add(&clos, outputs, central, 0, 1, &error), error, "idle input");
    assert_refused(psw_model_route_add(&clos, outputs, central, 1, 2, &error), error,
                   "idle output");
    assert_refused(psw_model_route_add(&clos, outputs, central, 1, 4, &error), error, "0 to 3");
    assert_true(outputs[1] == IDLE && central[1] == IDLE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(table_ii_passes_and_so_does_our_assignment),
        cmocka_unit_test(full_and_partial_permutations_are_routed),
        cmocka_unit_test(large_networks_are_routed),
        cmocka_unit_test(calls_are_added_by_moving_few_others),
        cmocka_unit_test(matching_is_complete_or_hall_is_violated),
        cmocka_unit_test(wrong_input_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
