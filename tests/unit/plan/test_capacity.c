/* SPDX-License-Identifier: BSD-3-Clause */
/* Allocating capacity and rounding it. */
#include "support.h"

static double allocate(unsigned modules, unsigned central, const double *traffic,
                       enum psw_allocator allocator, double *capacity, double *least)
{
    assert_int_equal(psw_plan_allocate(modules, central, traffic, allocator, capacity, least, NULL),
                     0);
    for (unsigned line = 0; line < 2 * modules; line++)
        assert_near(psw_line_sum(modules, capacity, line), central, 1e-9);
    for (unsigned path = 0; path < modules * modules; path++)
        assert_true(capacity[path] >= traffic[path]);
    return psw_plan_delay(modules, traffic, capacity);
}

/* Where rows and columns are alike, Kleinrock's rule is exact and is the optimum. */
static void slack_follows_square_roots(void **state)
{
    (void)state;
    const double traffic[] = {0.36, 0.04, 0.04, 0.36};
    double capacity[4];
    for (unsigned allocator = 0; allocator < PSW_ALLOCATOR_COUNT; allocator++) {
        allocate(2, 1, traffic, allocator, capacity, NULL);
        assert_near(capacity[0], 0.36 + 0.6 * 0.75, 1e-6);
        assert_near(capacity[1], 0.04 + 0.6 * 0.25, 1e-6);
    }
}

/* A 2 × 2 allocation has one free number, so the optimum can be found by trying. */
static void optimum_and_bound_agree_with_a_search(void **state)
{
    (void)state;
    struct psw_random random = {1};
    for (unsigned round = 0; round < 40; round++) {
        double traffic[4], capacity[4], least, best = INFINITY;
        draw_traffic(&random, 2, 0.9, traffic);
        for (unsigned step = 0; step <= 20000; step++) {
            double share = step / 20000.0;
            best = fmin(best,
                        psw_plan_delay(2, traffic, (double[]){share, 1 - share, 1 - share, share}));
        }
        assert_near(allocate(2, 1, traffic, PSW_ALLOCATOR_OPTIMAL, capacity, &least), best,
                    1e-3 * best);
        assert_true(least <= best * (1 + 1e-12));
    }
}

static void optimal_meets_its_dual_bound(void **state)
{
    (void)state;
    static const double loads[] = {1e-6, 0.1, 0.7, 0.99, 0.9999, 1 - 1e-7};
    struct psw_random random = {2};
    unsigned better = 0, rounds = 600;
    for (unsigned round = 0; round < rounds; round++) {
        unsigned modules = round % 199 ? between(&random, 1, 12) : PSW_MAX_MODULES;
        unsigned central = between(&random, 1, 4);
        double traffic[PSW_MAX_PATHS], capacity[PSW_MAX_PATHS], least;
        draw_traffic(&random, modules, central * loads[round % 6], traffic);
        double rule = allocate(modules, central, traffic, PSW_ALLOCATOR_SQRT, capacity, NULL);
        double optimum =
            allocate(modules, central, traffic, PSW_ALLOCATOR_OPTIMAL, capacity, &least);
        assert_true(isfinite(rule) && optimum <= rule);
        assert_near(least, optimum, 1e-3 * optimum);
        assert_true(least <= optimum * (1 + 1e-6));
        better += optimum < rule * 0.999;
    }
    assert_true(better > rounds / 10);
}

static void rounding_is_exact_and_close(void **state)
{
    (void)state;
    struct psw_random random = {3};
    for (unsigned round = 0; round < 1000; round++) {
        unsigned modules = round % 333 ? between(&random, 1, 12) : PSW_MAX_MODULES;
        unsigned central = between(&random, 1, 4), slots = between(&random, 1, 1U << round % 17);
        double traffic[PSW_MAX_PATHS], capacity[PSW_MAX_PATHS];
        uint32_t tokens[PSW_MAX_PATHS], floors[PSW_MAX_PATHS];
        bool floored = round % 2 && slots < 300 && modules < 13;
        draw_traffic(&random, modules, central * psw_random_fraction(&random), traffic);
        allocate(modules, central, traffic, PSW_ALLOCATOR_SQRT, capacity, NULL);
        draw_tokens(&random, modules, floored ? between(&random, 0, central * slots) : 0, 5,
                    floors);
        assert_int_equal(
            psw_plan_round(modules, central, slots, capacity, floors, traffic, tokens, NULL), 0);
        for (unsigned line = 0; line < 2 * modules; line++)
            assert_int_equal(psw_line_tokens(modules, tokens, line), central * slots);
        for (unsigned path = 0; path < modules * modules; path++)
            assert_true(floored ? tokens[path] >= floors[path]
                                : fabs(tokens[path] - capacity[path] * slots) < 1);
    }
}

static void awkward_traffic_is_planned_or_refused(void **state)
{
    (void)state;
    static const double loads[] = {0, 0.5, 0.999999, 1};
    struct psw_random random = {4};
    unsigned refused = 0;
    for (unsigned round = 0; round < 400; round++) {
        unsigned modules = between(&random, 1, 8), central = between(&random, 1, 3);
        struct psw_plan_options options = {.frame_size = round % 3 ? between(&random, 1, 40) : 0,
                                           .rounding_error = 0.02};
        double traffic[64];
        struct psw_error error;
        struct psw_plan *plan;
        draw_traffic(&random, modules, central * loads[round % 4], traffic);
        if (psw_plan_from_traffic(modules, central, traffic, &options, &plan, &error)) {
            assert_in_range(central * options.frame_size, 1, modules - 1);
            assert_says(&error, "choose a longer frame");
            refused++;
            continue;
        }
        assert_valid_plan(plan);
        for (unsigned path = 0; path < modules * modules; path++)
            assert_true(plan->tokens[path] || traffic[path] == 0);
        assert_true(options.frame_size || psw_plan_rounding_error(plan) <= 0.02 + 1e-12);
        psw_plan_destroy(plan);
    }
    assert_in_range(refused, 1, 40);
}

static void overload_is_refused_with_its_place(void **state)
{
    (void)state;
    struct psw_error error;
    double capacity[4];
    assert_int_equal(psw_plan_allocate(2, 1, (double[]){0.1, 0.4, 0.1, 0.7}, PSW_ALLOCATOR_SQRT,
                                       capacity, NULL, &error),
                     -EINVAL);
    assert_says(&error, "column 2 is overloaded: it sums to 1.1 packets per slot (most in row 2)");
    assert_int_equal(psw_plan_allocate(2, 1, (double[]){0.5, 0.5, 0, 0}, PSW_ALLOCATOR_OPTIMAL,
                                       capacity, NULL, &error),
                     -EINVAL);
    assert_says(&error, "row 1 is saturated");
    assert_int_equal(psw_plan_allocate(2, 1, (double[]){0, 0, NAN, 0}, PSW_ALLOCATOR_SQRT, capacity,
                                       NULL, &error),
                     -EINVAL);
    assert_says(&error, "row 2, column 1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slack_follows_square_roots),
        cmocka_unit_test(optimum_and_bound_agree_with_a_search),
        cmocka_unit_test(optimal_meets_its_dual_bound),
        cmocka_unit_test(rounding_is_exact_and_close),
        cmocka_unit_test(awkward_traffic_is_planned_or_refused),
        cmocka_unit_test(overload_is_refused_with_its_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
