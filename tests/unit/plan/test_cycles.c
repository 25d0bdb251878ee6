/* SPDX-License-Identifier: BSD-3-Clause */
/* The period found in a flow's times, and the bucket that is fitted to them. */
#include "plan/trace/cycle.h"
#include "support.h"

#define PACKETS 240

/* By every pair of packets. */
static double period_by_trial(const double *times, size_t frames, double most)
{
    for (size_t first = 0; first < PACKETS; first++)
        for (size_t last = first + frames; last < PACKETS; last++)
            most = fmin(most, (times[last] - times[first]) * (double)frames /
                                  (double)(last - first + 1 - frames));
    return most;
}

static void the_longest_period_is_that_of_the_most_crowded_run(void **state)
{
    (void)state;
    struct psw_random random = {1};
    for (unsigned round = 0; round < 200; round++) {
        double times[PACKETS], time = 0;
        for (size_t index = 0; index < PACKETS; index++)
            times[index] = time += between(&random, 672, 1000U << between(&random, 0, 10));
        const size_t frames = between(&random, 1, 40);
        const double expected = period_by_trial(times, frames, 1e7);
        assert_near(psw_longest_period(times, PACKETS, frames, 1e7), expected, 1e-9 * expected);
    }
}

static void a_cycle_is_found_through_jitter_bursts_and_a_pause(void **state)
{
    (void)state;
    struct psw_random random = {2};
    for (unsigned round = 0; round < 200; round++) {
        const unsigned period = between(&random, 100000, 10000000), each = between(&random, 1, 6);
        double times[PACKETS], start = 0;
        struct psw_traced_cycle cycle;
        for (size_t index = 0; index < PACKETS; index++) {
            const size_t number = index / each;
            if (index % each == 0)
                start = (double)(number + (round % 2 && number > 9 ? 5000 : 0)) * period +
                        between(&random, 0, period / 5);
            times[index] = start + 1000 * (double)(index % each);
        }
        assert_int_equal(psw_find_cycle(times, PACKETS, &cycle), 0);
        assert_int_equal(cycle.packets, each);
        assert_near(cycle.period, period, 0.02 * period);
    }
}

static void random_arrivals_have_no_cycle(void **state)
{
    (void)state;
    struct psw_random random = {3};
    for (unsigned round = 0; round < 200; round++) {
        double times[PACKETS], time = 0;
        struct psw_traced_cycle cycle;
        for (size_t index = 0; index < PACKETS; index++)
            times[index] = time -= 1e6 * log(between(&random, 1, 1000000) / 1e6);
        assert_int_equal(psw_find_cycle(times, PACKETS, &cycle), 0);
        assert_int_equal(cycle.count, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_longest_period_is_that_of_the_most_crowded_run),
        cmocka_unit_test(a_cycle_is_found_through_jitter_bursts_and_a_pause),
        cmocka_unit_test(random_arrivals_have_no_cycle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
