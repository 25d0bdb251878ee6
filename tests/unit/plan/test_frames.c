/* SPDX-License-Identifier: BSD-3-Clause */
/* Properties of states, sequences and frames, on seeded random input. */
#include "support.h"

#include <string.h>

#define EXACT 1e-9

static void sequences_keep_the_bounds_of_source_coding(void **state)
{
    (void)state;
    struct psw_random random = {1};
    for (unsigned round = 0; round < 1000; round++) {
        struct psw_plan_options options = {
            .scheduler = round % PSW_SCHEDULER_COUNT, .steps = 500, .seed = round};
        struct psw_service states[20];
        uint32_t weights[20];
        uint16_t sequence[20 * 64];
        unsigned count = between(&random, 1, 20), slots = 0;
        for (unsigned index = 0; index < count; index++)
            slots += weights[index] = between(&random, 1, 1U << between(&random, 0, 6));
        assert_int_equal(psw_plan_sequence(weights, count, &options, sequence, NULL), 0);
        assert_int_equal(psw_plan_measure_sequence(sequence, slots, count, states), 0);
        for (unsigned index = 0; index < count; index++)
            assert_near(states[index].share * slots, weights[index], EXACT);
        struct psw_service_sum sum = psw_service_sum(states, count, 1);
        assert_true(sum.kraft <= 1 + EXACT);
        assert_true(sum.entropy <= sum.smoothness + EXACT);
        if (options.scheduler == PSW_SCHEDULER_HURR)
            assert_true(sum.smoothness < sum.entropy + 0.5);
    }
}

static unsigned distinct_slots(const struct psw_plan *plan)
{
    size_t size = (size_t)plan->central * plan->modules;
    unsigned count = 0;
    for (size_t slot = 0; slot < plan->frame_size; slot++) {
        size_t earlier = 0;
        while (memcmp(plan->frame + earlier * size, plan->frame + slot * size, size) != 0)
            earlier++;
        count += earlier == slot;
    }
    return count;
}

static void assert_theorem_eleven(const struct psw_plan *plan, const struct psw_service *paths)
{
    unsigned modules = plan->modules;
    for (unsigned line = 0; line < 2 * modules; line++) {
        struct psw_service_sum sum = psw_service_sum(paths + psw_line_entry(modules, line, 0),
                                                     modules, line < modules ? 1 : modules);
        assert_true(sum.kraft <= plan->central + EXACT);
        assert_true(sum.entropy <= sum.smoothness + EXACT);
    }
}

static void frames_hold_their_tokens(void **state)
{
    (void)state;
    struct psw_random random = {2};
    for (unsigned round = 0; round < 500; round++) {
        struct psw_plan_options options = {.scheduler = round % PSW_SCHEDULER_COUNT, .steps = 1000};
        unsigned modules = between(&random, 1, round % 49 ? 9 : PSW_MAX_MODULES);
        unsigned central = between(&random, 1, 6), slots = between(&random, 1, 70);
        struct psw_service paths[PSW_MAX_PATHS];
        uint32_t tokens[PSW_MAX_PATHS];
        struct psw_plan *plan;
        draw_tokens(&random, modules, central * slots, between(&random, 1, 40), tokens);
        assert_int_equal(psw_plan_from_tokens(modules, central, tokens, &options, &plan, NULL), 0);
        assert_int_equal(plan->frame_size, slots);
        assert_valid_plan(plan);
        assert_memory_equal(plan->tokens, tokens, sizeof(*tokens) * modules * modules);
        assert_int_equal(plan->states, distinct_slots(plan));
        if (options.scheduler != PSW_SCHEDULER_REFINED)
            assert_true(plan->states <= modules * modules - 2 * modules + 2);
        assert_int_equal(psw_plan_measure(plan, paths), 0);
        assert_theorem_eleven(plan, paths);
        unsigned path = between(&random, 0, modules * modules - 1);
        assert_near(paths[path].lag, lag_by_trial(plan, path, tokens[path]), EXACT);
        psw_plan_destroy(plan);
    }
}

/* Three tokens in two slots have the gaps 0, 1 and 1. */
static void gaps_of_zero_count(void **state)
{
    (void)state;
    struct psw_service paths[4];
    struct psw_plan *plan;
    assert_int_equal(psw_plan_from_tokens(2, 2, (uint32_t[]){3, 1, 1, 3},
                                          &(struct psw_plan_options){0}, &plan, NULL),
                     0);
    assert_int_equal(psw_plan_measure(plan, paths), 0);
    assert_near(paths[0].smoothness, log2(sqrt(2.0 / 3)), EXACT);
    assert_near(paths[0].lag, 2, EXACT);
    assert_near(paths[1].smoothness, 1, EXACT);
    assert_near(plan->entropy, 2 * (0.5 - 1.5 * log2(1.5)), EXACT);
    psw_plan_destroy(plan);
}

static void refining_never_does_harm(void **state)
{
    (void)state;
    struct psw_random random = {3};
    for (unsigned round = 0; round < 150; round++) {
        unsigned modules = between(&random, 2, 8), central = between(&random, 1, 3);
        unsigned slots = between(&random, 2, round % 2 ? 12 : 100);
        struct psw_plan_options options = {.steps = between(&random, 1, 10000)};
        struct psw_service before[64], after[64];
        uint32_t tokens[64];
        struct psw_plan *hurr, *refined, *again;
        draw_tokens(&random, modules, central * slots, between(&random, 1, 30), tokens);
        assert_int_equal(psw_plan_from_tokens(modules, central, tokens, &options, &hurr, NULL), 0);
        options.scheduler = PSW_SCHEDULER_REFINED;
        assert_int_equal(psw_plan_from_tokens(modules, central, tokens, &options, &refined, NULL),
                         0);
        assert_int_equal(psw_plan_from_tokens(modules, central, tokens, &options, &again, NULL), 0);
        assert_memory_equal(refined->frame, again->frame, psw_plan_entries(again));
        assert_true(refined->smoothness <= hurr->smoothness + EXACT);
        assert_int_equal(psw_plan_measure(hurr, before) | psw_plan_measure(refined, after), 0);
        for (unsigned path = 0; path < modules * modules; path++)
            assert_true(after[path].lag <= before[path].lag + 0.5 + EXACT);
        psw_plan_destroy(hurr);
        psw_plan_destroy(refined);
        psw_plan_destroy(again);
    }
}

/* With a sixth of the default effort, to keep the test short. */
static void refining_leaves_under_two_fifths_of_the_excess(void **state)
{
    (void)state;
    struct psw_random random = {4};
    double before = 0, after = 0;
    for (unsigned round = 0; round < 3; round++) {
        uint32_t tokens[16 * 16];
        struct psw_plan *plan;
        draw_tokens(&random, 16, 256, 16, tokens);
        assert_int_equal(
            psw_plan_from_tokens(16, 1, tokens, &(struct psw_plan_options){0}, &plan, NULL), 0);
        before += plan->smoothness - plan->entropy;
        assert_int_equal(psw_plan_refine(plan, 500000, 0, NULL), 0);
        after += plan->smoothness - plan->entropy;
        psw_plan_destroy(plan);
    }
    assert_true(after <= 0.4 * before);
}

static void wrong_tokens_and_states_are_refused(void **state)
{
    (void)state;
    struct psw_plan_options options = {0};
    struct psw_error error;
    struct psw_plan *plan;
    uint32_t uneven[] = {1, 1, 2, 1, 2, 1, 2, 2, 1}, even[] = {2, 1, 1, 2}, none[] = {0};
    assert_int_equal(psw_plan_from_tokens(3, 1, uneven, &options, &plan, &error), -EINVAL);
    assert_says(&error, "row 3 and column 2 sum to 5 tokens, but others to 4");
    assert_int_equal(psw_plan_from_tokens(2, 2, even, &options, &plan, &error), -EINVAL);
    assert_says(&error, "multiple");
    assert_int_equal(psw_plan_from_tokens(1, 1, none, &options, &plan, &error), -EINVAL);
    assert_int_equal(psw_plan_from_tokens(1, 1, (uint32_t[]){65537}, &options, &plan, &error),
                     -EINVAL);
    assert_says(&error, "1 to 65536");
    struct psw_states states = {2, 1, 1, (uint32_t[]){1}, (uint8_t[]){1, 1}};
    assert_int_equal(psw_plan_from_states(&states, &options, &plan, &error), -EINVAL);
    assert_null(plan);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sequences_keep_the_bounds_of_source_coding),
        cmocka_unit_test(frames_hold_their_tokens),
        cmocka_unit_test(gaps_of_zero_count),
        cmocka_unit_test(refining_never_does_harm),
        cmocka_unit_test(refining_leaves_under_two_fifths_of_the_excess),
        cmocka_unit_test(wrong_tokens_and_states_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
