/* SPDX-License-Identifier: BSD-3-Clause */
/* The sequences and figures of sections VI-B and VI-C of the paper. */
#include "support.h"

#include <string.h>

#define PRINTED 5.1e-5 /* half the last of four decimals */

struct order {
    char text[16]; /* states from 1, as the paper counts */
    struct psw_service_sum sum;
    double memoryless;
};

static struct order order_of(const char *digits, enum psw_scheduler scheduler)
{
    struct order order = {0};
    struct psw_service states[8];
    uint32_t weights[8] = {0};
    uint16_t sequence[16];
    unsigned count = (unsigned)strlen(digits), slots = 0;
    for (unsigned index = 0; index < count; index++)
        slots += weights[index] = (uint32_t)(digits[index] - '0');
    struct psw_plan_options options = {.scheduler = scheduler};
    assert_int_equal(psw_plan_sequence(weights, count, &options, sequence, NULL), 0);
    assert_int_equal(psw_plan_measure_sequence(sequence, slots, count, states), 0);
    for (unsigned slot = 0; slot < slots; slot++)
        order.text[slot] = (char)('1' + sequence[slot]);
    order.sum = psw_service_sum(states, count, 1);
    order.memoryless = psw_plan_memoryless_smoothness(states, count);
    return order;
}

static void running_examples(void **state)
{
    (void)state;
    static const struct {
        const char *weights, *sequence;
        enum psw_scheduler scheduler;
        double smoothness;
    } cases[] = {
        {"41111", "11112345", PSW_SCHEDULER_WFQ, 2.2018},
        {"41111", "12131415", PSW_SCHEDULER_WF2Q, 2},
        {"41111", "12141315", PSW_SCHEDULER_HURR, 2},
        {"4211", "11211234", PSW_SCHEDULER_WFQ, 1.8758},
        {"4211", "12131214", PSW_SCHEDULER_HURR, 1.75},
        {"13", "2212", PSW_SCHEDULER_WFQ, 0.875},
    };
    for (size_t index = 0; index < sizeof(cases) / sizeof(*cases); index++) {
        struct order order = order_of(cases[index].weights, cases[index].scheduler);
        assert_string_equal(order.text, cases[index].sequence);
        assert_near(order.sum.smoothness, cases[index].smoothness, PRINTED);
    }
    assert_near(order_of("4211", PSW_SCHEDULER_HURR).sum.kraft, 1, 1e-12);
}

/* WF²Q is with ties to the lower index, and the best is from an exhaustive search. */
static void table_six(void **state)
{
    (void)state;
    static const struct {
        const char *weights;
        double random, wfq, wf2q, printed_hurr, best, entropy;
    } rows[] = {
        {"1117", 1.6282, 1.5748, 1.4140, 1.414, 1.4140, 1.3568},
        {"1126", 1.8940, 1.7344, 1.6555, 1.604, 1.6043, 1.5710},
        {"1135", 2.0391, 1.7844, 1.7482, 1.702, 1.7021, 1.6855},
        {"1225", 2.1231, 1.8823, 1.8010, 1.772, 1.7723, 1.7610},
        {"1144", 2.0858, 1.7873, 1.7446, 1.745, 1.7446, 1.7219},
        {"1234", 2.2280, 1.9033, 1.9033, 1.884, 1.8677, 1.8464},
        {"2224", 2.3119, 2.0106, 2.0106, 1.933, 1.9332, 1.9219},
        {"1333", 2.2863, 1.9083, 1.9083, 1.908, 1.9083, 1.8955},
        {"2233", 2.3702, 2.0156, 2.0156, 1.980, 1.9795, 1.9710},
    };
    for (size_t row = 0; row < sizeof(rows) / sizeof(*rows); row++) {
        const char *weights = rows[row].weights;
        struct order hurr = order_of(weights, PSW_SCHEDULER_HURR);
        assert_near(hurr.sum.entropy, rows[row].entropy, PRINTED);
        assert_near(hurr.memoryless, rows[row].random, PRINTED);
        assert_true(hurr.sum.smoothness < rows[row].printed_hurr + 0.0005);
        assert_near(order_of(weights, PSW_SCHEDULER_WFQ).sum.smoothness, rows[row].wfq, PRINTED);
        assert_near(order_of(weights, PSW_SCHEDULER_WF2Q).sum.smoothness, rows[row].wf2q, PRINTED);
        assert_near(order_of(weights, PSW_SCHEDULER_REFINED).sum.smoothness, rows[row].best,
                    PRINTED);
    }
}

static void assert_modules(const struct psw_states *states, enum psw_scheduler scheduler,
                           double smoothness, const double *inputs, const double *outputs)
{
    static const double input_entropy[] = {1.0613, 1.4056, 1.7500, 0.9544};
    static const double output_entropy[] = {1.0613, 1.4056, 1.4056, 1.2988};
    struct psw_plan_options options = {.scheduler = scheduler};
    struct psw_service paths[16];
    struct psw_plan *plan;
    assert_int_equal(psw_plan_from_states(states, &options, &plan, NULL), 0);
    assert_int_equal(psw_plan_measure(plan, paths), 0);
    assert_int_equal(plan->states, states->count);
    assert_near(plan->entropy, 5.1714, PRINTED);
    assert_near(plan->smoothness, smoothness, PRINTED);
    for (size_t module = 0; module < 4; module++) {
        struct psw_service_sum input = psw_service_sum(paths + 4 * module, 4, 1);
        struct psw_service_sum output = psw_service_sum(paths + module, 4, 4);
        assert_near(input.entropy, input_entropy[module], PRINTED);
        assert_near(output.entropy, output_entropy[module], PRINTED);
        assert_near(input.smoothness, inputs[module], PRINTED);
        assert_near(output.smoothness, outputs[module], PRINTED);
    }
    psw_plan_destroy(plan);
}

static void printed_decompositions(void **state)
{
    (void)state;
    struct psw_states five = {
        4, 1, 5, (uint32_t[]){4, 1, 1, 1, 1},
        (uint8_t[]){0, 1, 2, 3, 0, 2, 1, 3, 0, 2, 3, 1, 2, 0, 3, 1, 3, 2, 0, 1}};
    struct psw_states four = {4, 1, 4, (uint32_t[]){1, 1, 2, 4},
                              (uint8_t[]){2, 0, 1, 3, 3, 2, 0, 1, 0, 2, 3, 1, 0, 1, 2, 3}};
    assert_modules(&five, PSW_SCHEDULER_WFQ, 6.2522, (double[]){1.2084, 1.6997, 2.0323, 1.3118},
                   (double[]){1.2084, 1.7636, 1.6997, 1.5805});
    assert_modules(&five, PSW_SCHEDULER_HURR, 5.3794, (double[]){1.1250, 1.4375, 1.7902, 1.0267},
                   (double[]){1.1250, 1.4375, 1.4375, 1.3794});
    assert_modules(&four, PSW_SCHEDULER_HURR, 5.3392, (double[]){1.1250, 1.4375, 1.7500, 1.0267},
                   (double[]){1.1250, 1.4375, 1.4375, 1.3392});
}

static void best_frame_from_the_tokens_alone(void **state)
{
    (void)state;
    static const uint32_t tokens[] = {6, 0, 1, 1, 1, 4, 3, 0, 1, 1, 4, 2, 0, 3, 0, 5};
    struct psw_plan_options options = {.scheduler = PSW_SCHEDULER_REFINED};
    struct psw_plan *plan;
    assert_int_equal(psw_plan_from_tokens(4, 1, tokens, &options, &plan, NULL), 0);
    assert_near(plan->smoothness, 5.3392, PRINTED);
    psw_plan_destroy(plan);

    /* The same from the worst start, since HuRR may have left nothing to do. */
    options.scheduler = PSW_SCHEDULER_WFQ;
    assert_int_equal(psw_plan_from_tokens(4, 1, tokens, &options, &plan, NULL), 0);
    assert_true(plan->smoothness > 5.5);
    assert_int_equal(psw_plan_refine(plan, 0, 0, NULL), 0);
    assert_near(plan->smoothness, 5.3392, PRINTED);
    psw_plan_destroy(plan);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(running_examples),
        cmocka_unit_test(table_six),
        cmocka_unit_test(printed_decompositions),
        cmocka_unit_test(best_frame_from_the_tokens_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
