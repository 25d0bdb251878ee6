/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#define STAGES 24

static void simulate(struct psw_cascade cascade, uint32_t stages, uint32_t packets,
                     struct psw_cascade_loss *losses)
{
    struct psw_simulation simulation = {7, packets / cascade.ports_per_module / cascade.modules};
    assert_int_equal(psw_model_cascade(&cascade, stages, &simulation, losses, NULL, NULL), 0);
}

static void constants_are_the_papers(void **state)
{
    (void)state;
    struct psw_cascade_constants constants;
    assert_int_equal(psw_model_cascade_constants(1, &constants, NULL), 0);
    assert_near(constants.p, 0.6321, 5e-5);
    assert_near(constants.a, 1.4285, 5e-5);
    assert_near(constants.c, 1.2906, 5e-5);
    assert_near(constants.slope, -0.3566, 5e-5);
    assert_near(constants.intercept, 0.9683, 5e-5);
    assert_int_equal(psw_model_cascade_constants(1e-20, &constants, NULL), 0);
    assert_near(constants.a, sqrt(2e20), 10);
}

static void equation_12_bounds_the_tail_for_even_lengths(void **state)
{
    (void)state;
    static const double expected[][3] = {{3, 0.453428, 0.442777},
                                         {4, 0.306432, 0.309970},
                                         {8, 0.074405, 0.074448},
                                         {9, 0.052132, 0.052118},
                                         {16, 0.004295, 0.004295}};
    struct psw_cascade_loss losses[16];
    simulate((struct psw_cascade){2, 2, 1}, 16, 400, losses);
    for (unsigned i = 0; i < COUNT(expected); i++) {
        assert_near(losses[(int)expected[i][0] - 1].loss.theory, expected[i][1], 5e-7);
        assert_near(losses[(int)expected[i][0] - 1].bound, expected[i][2], 5e-7);
    }
    for (unsigned length = 1; length <= 16; length++)
        assert_int_equal(losses[length - 1].bound > losses[length - 1].loss.theory,
                         length % 2 == 0);
    assert_near(losses[1].finite, 1 - 0.75 * 0.75, 1e-12);
}

static void simulated_loss_stays_under_the_tail(void **state)
{
    (void)state;
    static const uint32_t shapes[][2] = {{2, 2},  {4, 4}, {3, 7},  {16, 2},
                                         {2, 16}, {8, 8}, {24, 16}};
    for (unsigned shape = 0; shape < COUNT(shapes); shape++)
        for (unsigned quarters = 1; quarters <= 4; quarters++) {
            struct psw_cascade_loss losses[STAGES];
            simulate((struct psw_cascade){shapes[shape][0], shapes[shape][1], quarters / 4.0},
                     STAGES, 100000, losses);
            assert_true(losses[2].loss.simulated > 0);
            for (unsigned stage = 0; stage < STAGES; stage++)
                assert_true(losses[stage].loss.simulated <= losses[stage].loss.theory);
            assert_near(losses[STAGES - 1].loss.simulated, 0, 0);
            assert_true(losses[STAGES - 1].loss.high > 0);
        }
}

/* After one stage, only packets that began in the module of their output can have arrived. */
static void first_stage_loses_what_it_must(void **state)
{
    (void)state;
    struct psw_cascade_loss loss;
    simulate((struct psw_cascade){6, 2, 1}, 1, 600000, &loss);
    /* A module's own packets claim R1, and the other module's packets claim Q2 = D / 2. */
    double arrived = 0;
    for (unsigned output = 0; output < 6; output++) {
        double claim = (output < 3 ? 1 : 3) / 12.0;
        arrived += (1 - pow(1 - claim, 6)) / (12 * claim) / 6;
    }
    assert_near(loss.loss.simulated, 1 - arrived, 0.002);
}

static void loss_does_not_depend_on_later_stages(void **state)
{
    (void)state;
    struct psw_cascade_loss few[3], many[8];
    simulate((struct psw_cascade){4, 6, 0.9}, 3, 24000, few);
    simulate((struct psw_cascade){4, 6, 0.9}, 8, 24000, many);
    assert_memory_equal(few, many, sizeof(few));
}

static void stages_for_a_target(void **state)
{
    (void)state;
    uint32_t by_bound, by_chain;
    struct psw_error error;
    assert_int_equal(psw_model_cascade_stages(1, 1e-6, &by_bound, &by_chain, NULL), 0);
    assert_int_equal(by_bound, 40);
    assert_int_equal(by_chain, 40);
    assert_int_equal(psw_model_cascade_stages(1, 0.45, &by_bound, &by_chain, NULL), 0);
    assert_int_equal(by_bound, 3);
    assert_int_equal(by_chain, 4);
    assert_refused(psw_model_cascade_stages(1, 0, &by_bound, &by_chain, &error), error, "target");
    assert_refused(psw_model_cascade_stages(2, 0.1, &by_bound, &by_chain, &error), error, "(0, 1]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constants_are_the_papers),
        cmocka_unit_test(equation_12_bounds_the_tail_for_even_lengths),
        cmocka_unit_test(simulated_loss_stays_under_the_tail),
        cmocka_unit_test(first_stage_loses_what_it_must),
        cmocka_unit_test(loss_does_not_depend_on_later_stages),
        cmocka_unit_test(stages_for_a_target),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
