/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/random.h"
#include "support.h"

#include <math.h>

static const struct psw_search_rules strict = {.resolution = 0.01, .attempts = 1};

/* A switch that carries `capacity`, behind a tester that can send `reach`. */
static struct psw_outcome outcome_at(double load, double capacity, double reach)
{
    double offered = fmin(load, reach);
    return (struct psw_outcome){(uint64_t)(offered * 1e9), fmax(0, 1 - capacity / offered),
                                1 - offered / load, load > reach, 0};
}

static unsigned search_for(struct psw_search *search, double capacity, double reach)
{
    unsigned trials = 0;
    for (; !search->done; trials++) {
        assert_true(trials < 100);
        psw_search_step(search, outcome_at(search->load, capacity, reach));
    }
    return trials;
}

static void any_capacity_is_found_from_below_within_the_resolution(void **state __rte_unused)
{
    struct psw_random random = {1};
    for (unsigned i = 0; i < 1000; i++) {
        double capacity = exp(-9 * psw_random_fraction(&random));
        struct psw_search search = psw_search_begin(strict);
        assert_true(search_for(&search, capacity, 1) <= 10 - log2(capacity));
        assert_true(search.passed <= capacity && search.passed >= 0.99 * capacity);
        assert_int_equal(search.limit, PSW_LIMIT_SWITCH);
    }
}

static void line_rate_takes_one_trial(void **state __rte_unused)
{
    struct psw_search search = psw_search_begin(strict);
    assert_int_equal(search_for(&search, 2, 1), 1);
    assert_true(search.passed == 1);
    assert_int_equal(search.limit, PSW_LIMIT_LINE);
}

static void a_switch_that_always_loses_ends_with_nothing(void **state __rte_unused)
{
    struct psw_search search = psw_search_begin(strict);
    search_for(&search, 0, 1);
    assert_true(search.passed == 0);
    assert_int_equal(search.limit, PSW_LIMIT_NONE);
}

static void a_slow_tester_is_named_and_claims_only_what_it_sent(void **state __rte_unused)
{
    struct psw_search search = psw_search_begin(strict);
    search_for(&search, 0.8, 0.3);
    assert_near(search.passed, 0.3, 1e-6);
    assert_int_equal(search.limit, PSW_LIMIT_TESTER);

    search = psw_search_begin(strict);
    search_for(&search, 0.1, 0.3);
    assert_near(search.passed, 0.1, 0.01);
    assert_int_equal(search.limit, PSW_LIMIT_SWITCH);
}

static void tolerated_loss_passes(void **state __rte_unused)
{
    struct psw_search search = psw_search_begin((struct psw_search_rules){0.001, 0.2, 1});
    search_for(&search, 0.4, 1);
    assert_near(search.passed, 0.5, 0.001);
}

static void attempts_see_through_accidents_but_not_overload(void **state __rte_unused)
{
    struct psw_search search = psw_search_begin((struct psw_search_rules){0.01, 0, 2});
    assert_false(psw_search_step(&search, outcome_at(1, 0.3, 1)));
    assert_true(search.load == 0.5);
    for (unsigned trial = 0; !search.done; trial++) {
        struct psw_outcome outcome = outcome_at(search.load, 0.3, 1);
        if (!search.attempt)
            outcome.loss = fmax(outcome.loss, 0.001);
        psw_search_step(&search, outcome);
        assert_true(trial < 100);
    }
    assert_near(search.passed, 0.3, 0.01);
}

static void the_median_is_a_whole_trial_and_the_spread_covers_all(void **state __rte_unused)
{
    json_t *searches = json_array(), *fixed = json_array();
    const int rates[] = {30, 10, 20, 40}, delays[] = {5, 9, 1, 7};
    for (unsigned i = 0; i < 4; i++) {
        json_t *result =
            json_pack("{si s{si}}", "packets_per_second", rates[i], "delay_ns", "p99", delays[i]);
        json_array_append_new(fixed, json_deep_copy(result));
        json_object_set_new(result, "trials", json_array());
        json_array_append_new(searches, result);
    }
    json_t *by_rate = psw_suite_median(searches), *by_delay = psw_suite_median(fixed);
    assert_ptr_equal(by_rate, json_array_get(searches, 2));
    assert_ptr_equal(by_delay, json_array_get(fixed, 3));
    double least = 0, most = 0;
    json_unpack(by_rate, "{s{s{sF sF}}}", "spread", "packets_per_second", "min", &least, "max",
                &most);
    assert_true(least == 10 && most == 40);
    json_decref(json_pack("[oooo]", by_rate, by_delay, searches, fixed));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_capacity_is_found_from_below_within_the_resolution),
        cmocka_unit_test(line_rate_takes_one_trial),
        cmocka_unit_test(a_switch_that_always_loses_ends_with_nothing),
        cmocka_unit_test(a_slow_tester_is_named_and_claims_only_what_it_sent),
        cmocka_unit_test(tolerated_loss_passes),
        cmocka_unit_test(attempts_see_through_accidents_but_not_overload),
        cmocka_unit_test(the_median_is_a_whole_trial_and_the_spread_covers_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
