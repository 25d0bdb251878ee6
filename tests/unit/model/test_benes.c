/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

/* Pushes one input through the network by its recursive definition, apart from the library. */
static uint32_t push(const struct psw_benes *benes, uint32_t depth, uint32_t first_switch,
                     uint32_t input)
{
    size_t width = benes->ports / 2;
    uint32_t last = benes->stages - 1 - depth, switches = benes->ports >> (depth + 1);
    uint32_t half = input % 2 ^ benes->crossed[depth * width + first_switch + input / 2];
    if (depth == last)
        return half;
    uint32_t module = push(benes, depth + 1, first_switch + half * switches / 2, input / 2);
    return 2 * module + (half ^ benes->crossed[last * width + first_switch + module]);
}

/* Equation 21, for the assignment whose bit i is x[i]. */
static bool solves(const uint32_t *outputs, uint32_t ports, uint32_t x)
{
    uint32_t y = 0, even = 0x55555555U >> (32 - ports);
    if (((x ^ x >> 1) & even) != even)
        return false;
    for (uint32_t input = 0; input < ports; input++)
        y |= (x >> input & 1) << outputs[input];
    return ((y ^ y >> 1) & even) == even;
}

static void check(const uint32_t *outputs, uint32_t ports)
{
    struct psw_benes *benes;
    assert_int_equal(psw_model_benes(outputs, ports, &benes, NULL), 0);
    assert_int_equal(1U << (benes->stages + 1) / 2, ports);
    for (uint32_t input = 0; input < ports; input++)
        if (push(benes, 0, 0, input) != outputs[input] ||
            psw_model_benes_follow(benes, input) != outputs[input])
            fail_msg("input %u of %u misses its output", input, ports);
    if (ports <= 16) {
        uint32_t solutions = 0, ours = 0;
        for (uint32_t x = 0; x < 1U << ports; x++)
            solutions += solves(outputs, ports, x);
        for (uint32_t input = 0; input < ports; input++)
            ours |= (uint32_t)benes->central[input] << input;
        assert_int_equal(solutions, 1U << benes->components);
        assert_true(solves(outputs, ports, ours));
    }
    psw_model_benes_destroy(benes);
}

static void every_permutation_of_up_to_8_is_realised(void **state)
{
    (void)state;
    static const uint32_t sizes[][2] = {{2, 2}, {4, 24}, {8, 40320}};
    for (unsigned i = 0; i < COUNT(sizes); i++) {
        uint8_t *seen = calloc(1U << 21, 1);
        for (uint32_t rank = 0; rank < sizes[i][1]; rank++) {
            uint32_t outputs[8], key = 0;
            ranked_permutation(rank, outputs, sizes[i][0]);
            for (uint32_t input = 1; input < sizes[i][0]; input++)
                key = 8 * key + outputs[input];
            assert_false(seen[key]++);
            check(outputs, sizes[i][0]);
        }
        free(seen);
    }
}

static void random_permutations_of_up_to_65536_are_realised(void **state)
{
    (void)state;
    static uint32_t outputs[65536];
    struct psw_random random = {1};
    for (uint32_t ports = 16; ports <= 65536; ports *= 2)
        for (uint32_t trial = 0; trial < 2 + 1024 / ports; trial++) {
            random_permutation(&random, outputs, ports);
            check(outputs, ports);
        }
}

static void wrong_input_is_refused(void **state)
{
    (void)state;
    struct psw_benes *benes;
    struct psw_error error;
    uint32_t identity[] = {0, 1, 2, 3, 4, 5};
    assert_refused(psw_model_benes(identity, 6, &benes, &error), error, "list 8 outputs, not 6");
    assert_refused(psw_model_benes(identity, 1, &benes, &error), error, "power of two");
    assert_refused(psw_model_benes(identity, 0, &benes, &error), error, "0 ports");
    assert_refused(psw_model_benes((uint32_t[]){1, 1}, 2, &benes, &error), error, "permutation");
    assert_refused(psw_model_benes((uint32_t[]){1, IDLE}, 2, &benes, &error), error, "idle");
    assert_null(benes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_permutation_of_up_to_8_is_realised),
        cmocka_unit_test(random_permutations_of_up_to_65536_are_realised),
        cmocka_unit_test(wrong_input_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
