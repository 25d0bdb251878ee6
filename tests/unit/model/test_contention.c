/* SPDX-License-Identifier: BSD-3-Clause */
/* Equations 1 to 5 and the appendix, against the simulations. */
#include "support.h"

struct coverage {
    unsigned trials, misses;
    double width;
};

static void observe(struct coverage *coverage, struct psw_estimate estimate)
{
    coverage->trials++;
    coverage->misses += estimate.theory < estimate.low || estimate.theory > estimate.high;
    coverage->width = fmax(coverage->width, (estimate.high - estimate.low) / estimate.theory);
}

/* A 99% interval must miss now and then, or it is too wide to show anything. */
static void assert_covers(const struct coverage *coverage, double widest)
{
    assert_in_range(coverage->misses, 1, coverage->trials / 40);
    assert_true(coverage->width < widest);
}

static void crossbar_agrees_with_equation_1(void **state)
{
    (void)state;
    static const uint32_t sizes[] = {2, 3, 16, 64};
    struct coverage carried = {0}, variance = {0};
    for (uint32_t seed = 0; seed < 600; seed++) {
        uint32_t ports = sizes[seed % 4];
        double load = (seed % 5 + 1) / 5.0;
        struct psw_contention result;
        assert_int_equal(
            psw_model_contention(ports, load, &(struct psw_simulation){seed, 1000}, &result, NULL),
            0);
        assert_near(result.carried_load.theory, 1 - pow(1 - load / ports, ports), 1e-12);
        observe(&carried, result.carried_load);
        observe(&variance, result.signal_variance);
    }
    assert_covers(&carried, 0.3);
    assert_covers(&variance, 0.4);
}

static void occupancy_is_poisson_and_not_geometric(void **state)
{
    (void)state;
    struct psw_contention result;
    assert_int_equal(psw_model_contention(1024, 1, &(struct psw_simulation){1, 0}, &result, NULL),
                     0);
    static const double poisson[] = {0.367879, 0.367879, 0.183940, 0.061313};
    double sum = 0;
    for (unsigned level = 0; level < PSW_MODEL_LEVELS; level++)
        sum += result.binomial[level];
    assert_near(sum, 1, 1e-8);
    for (unsigned level = 0; level < COUNT(poisson); level++) {
        assert_near(result.occupancy[level].theory, poisson[level], 1e-6);
        assert_near(result.occupancy[level].simulated, poisson[level], 0.0015);
        assert_near(result.binomial[level], poisson[level], 0.0002);
        assert_near(result.geometric[level], 1.0 / (2 << level), 1e-12);
    }
    assert_near(result.psnr.theory, M_E - 1, 0.002);
    assert_near(result.signal_variance.theory / 1024, 0.097, 0.0005);
    assert_near(result.signal_variance.simulated / 1024, 0.097, 0.01);
    assert_near(result.independent_variance / 1024, 0.233, 0.001);
}

static void one_port_never_contends(void **state)
{
    (void)state;
    struct psw_contention result;
    assert_int_equal(psw_model_contention(1, 1, &(struct psw_simulation){1, 100}, &result, NULL),
                     0);
    assert_near(result.carried_load.simulated, 1, 0);
    assert_near(result.signal_variance.theory, 0, 0);
    assert_near(result.binomial[1], 1, 0);
    assert_true(isinf(result.psnr.theory));
}

static void clos_agrees_with_equations_3_and_5(void **state)
{
    (void)state;
    static const struct psw_clos shapes[] = {{2, 2, 4}, {4, 4, 8}, {7, 3, 5}, {8, 4, 2}, {3, 1, 9}};
    struct coverage independent = {0}, permuted = {0};
    for (uint32_t seed = 0; seed < 600; seed++) {
        const struct psw_clos *clos = &shapes[seed % COUNT(shapes)];
        double m = clos->central, n = clos->ports_per_module, k = clos->modules;
        struct psw_clos_comparison result;
        assert_int_equal(psw_model_clos(clos, &(struct psw_simulation){seed, 400}, &result, NULL),
                         0);
        assert_near(result.random.carried_load.theory, 1 - pow(1 - n / m / k, k), 1e-12);
        observe(&independent, result.random.carried_load);
        if (n > 1)
            observe(&permuted, result.permutation.carried_load);
        assert_near(result.nonblocking.loss.simulated, 0, 1e-12);
        if (m > n)
            assert_near(result.nonblocking.psnr.simulated, n / (m - n), 1e-12);
        else
            assert_true(isinf(result.nonblocking.psnr.simulated));
    }
    assert_covers(&independent, 0.1);
    assert_covers(&permuted, 0.1);
}

static void data_rate_tends_to_n(void **state)
{
    (void)state;
    struct psw_clos_comparison result;
    assert_int_equal(psw_model_clos(&(struct psw_clos){12, 8, 512},
                                    &(struct psw_simulation){1, 100}, &result, NULL),
                     0);
    assert_near(result.data_rate.theory, 8, 0.01);
    assert_near(result.data_rate.simulated, 8, 0.05);
    assert_near(result.permutation.carried_load.theory, 1 - pow(1 - 1.0 / 12, 8), 0.001);
}

static void wrong_input_is_refused(void **state)
{
    (void)state;
    struct psw_simulation simulation = {1, 100};
    struct psw_contention crossbar;
    struct psw_clos_comparison clos;
    struct psw_error error;
    static const double loads[] = {0, -0.5, 1.001, NAN, INFINITY};
    for (unsigned i = 0; i < COUNT(loads); i++)
        assert_refused(psw_model_contention(8, loads[i], &simulation, &crossbar, &error), error,
                       "outside (0, 1]");
    assert_refused(psw_model_contention(0, 1, &simulation, &crossbar, &error), error, "0 ports");
    assert_refused(psw_model_contention(8, 1, &(struct psw_simulation){1, 5}, &crossbar, &error),
                   error, "100 or more");
    assert_refused(psw_model_clos(&(struct psw_clos){3, 4, 4}, &simulation, &clos, &error), error,
                   "m < n");
    assert_refused(
        psw_model_clos(&(struct psw_clos){65536, 65536, 65536}, &simulation, &clos, &error), error,
        "4294967296 ports");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(crossbar_agrees_with_equation_1),
        cmocka_unit_test(occupancy_is_poisson_and_not_geometric),
        cmocka_unit_test(one_port_never_contends),
        cmocka_unit_test(clos_agrees_with_equations_3_and_5),
        cmocka_unit_test(data_rate_tends_to_n),
        cmocka_unit_test(wrong_input_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
