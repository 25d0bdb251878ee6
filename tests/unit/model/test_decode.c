/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#define MOST_BITS 1024
#define MOST_EDGES 16384

struct code {
    struct psw_bipartite graph;
    uint32_t first[MOST_BITS + 1], checks[MOST_EDGES];
};

static uint32_t failing_checks(const struct psw_bipartite *code, const uint8_t *word)
{
    uint8_t parity[MOST_BITS] = {0};
    uint32_t failing = 0;
    for (uint32_t bit = 0; bit < code->left_count; bit++)
        for (uint32_t edge = code->first[bit]; edge < code->first[bit + 1]; edge++)
            parity[code->neighbours[edge]] ^= word[bit];
    for (uint32_t check = 0; check < code->right_count; check++)
        failing += parity[check];
    return failing;
}

static void matrix_18_accepts_exactly_its_code_words(void **state)
{
    (void)state;
    static const uint32_t first[] = {0, 2, 4, 6, 8, 10, 12, 14, 16};
    static const uint32_t checks[] = {1, 3, 0, 1, 1, 2, 0, 3, 0, 3, 1, 2, 2, 3, 0, 2};
    struct psw_bipartite code = {8, 4, first, checks};
    unsigned accepted = 0;
    for (unsigned value = 0; value < 256; value++) {
        uint8_t word[8];
        for (unsigned bit = 0; bit < 8; bit++)
            word[bit] = value >> bit & 1;
        bool is_code_word = !failing_checks(&code, word);
        struct psw_decoding result;
        assert_int_equal(psw_model_decode(&code, word, &result, NULL), 0);
        assert_int_equal(!result.flips && !result.unsatisfied, is_code_word);
        assert_int_equal(result.unsatisfied, failing_checks(&code, word));
        accepted += is_code_word;
    }
    assert_int_equal(accepted, 32);
}

/*
 * Bits are the points of a plane over GF(q), and checks the lines of d slopes. Two bits share at
 * most one check, so a set A has at least d|A| - |A|(|A| - 1)/2 neighbours, which is over 3d|A|/4
 * while |A| ≤ d/2. By theorem 5, any d/4 errors are then corrected.
 */
static void build_plane_code(struct code *code, uint32_t q, uint32_t d)
{
    code->graph = (struct psw_bipartite){q * q, d * q, code->first, code->checks};
    code->first[0] = 0;
    for (uint32_t bit = 0; bit < q * q; bit++) {
        for (uint32_t slope = 0; slope < d; slope++)
            code->checks[bit * d + slope] = slope * q + (bit % q + slope * (bit / q)) % q;
        code->first[bit + 1] = (bit + 1) * d;
    }
}

/* Two columns x = constant meet every line twice, so together they are a code word. */
static void assert_corrects(const struct code *code, uint32_t q, const uint32_t *errors,
                            uint32_t count)
{
    uint8_t sent[MOST_BITS] = {0}, word[MOST_BITS];
    memset(sent + q, 1, 2 * (size_t)q);
    memcpy(word, sent, sizeof(word));
    for (uint32_t i = 0; i < count; i++)
        word[errors[i]] ^= 1;
    struct psw_decoding result;
    assert_int_equal(psw_model_decode(&code->graph, word, &result, NULL), 0);
    assert_int_equal(memcmp(word, sent, sizeof(word)), 0);
    assert_int_equal(result.flips, count);
    assert_int_equal(result.unsatisfied, 0);
}

static void expander_codes_correct_what_theorem_5_promises(void **state)
{
    (void)state;
    static struct code code;
    build_plane_code(&code, 11, 8);
    for (uint32_t one = 0; one < 121; one++)
        for (uint32_t other = 0; other <= one; other++)
            assert_corrects(&code, 11, (uint32_t[]){one, other}, one == other ? 1 : 2);
    build_plane_code(&code, 31, 16);
    struct psw_random random = {1};
    for (unsigned trial = 0; trial < 400; trial++) {
        uint32_t errors[961];
        random_permutation(&random, errors, 961);
        assert_corrects(&code, 31, errors, 1 + trial % 4);
    }
}

static void noise_ends_where_no_flip_helps(void **state)
{
    (void)state;
    static struct code code;
    build_plane_code(&code, 11, 5);
    struct psw_random random = {2};
    unsigned stuck = 0;
    for (unsigned trial = 0; trial < 50; trial++) {
        uint8_t word[121];
        for (unsigned bit = 0; bit < 121; bit++)
            word[bit] = psw_random_next(&random) & 1;
        uint32_t before = failing_checks(&code.graph, word);
        struct psw_decoding result;
        assert_int_equal(psw_model_decode(&code.graph, word, &result, NULL), 0);
        assert_int_equal(result.unsatisfied, failing_checks(&code.graph, word));
        assert_true(result.flips + result.unsatisfied <= before);
        for (unsigned bit = 0; bit < 121; bit++) {
            word[bit] ^= 1;
            assert_true(failing_checks(&code.graph, word) >= result.unsatisfied);
            word[bit] ^= 1;
        }
        stuck += result.unsatisfied > 0;
    }
    assert_true(stuck > 25);
}

static void wrong_input_is_refused(void **state)
{
    (void)state;
    struct psw_decoding result;
    struct psw_error error;
    uint32_t first[] = {0, 2}, checks[] = {0, 0};
    struct psw_bipartite code = {1, 2, first, checks};
    assert_refused(psw_model_decode(&code, (uint8_t[]){1}, &result, &error), error, "twice");
    checks[1] = 1;
    assert_refused(psw_model_decode(&code, (uint8_t[]){2}, &result, &error), error, "0 or 1");
    checks[1] = 2;
    assert_refused(psw_model_decode(&code, (uint8_t[]){1}, &result, &error), error, "under 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matrix_18_accepts_exactly_its_code_words),
        cmocka_unit_test(expander_codes_correct_what_theorem_5_promises),
        cmocka_unit_test(noise_ends_where_no_flip_helps),
        cmocka_unit_test(wrong_input_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
