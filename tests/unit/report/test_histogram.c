/* SPDX-License-Identifier: BSD-3-Clause */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "base/random.h"
#include "report/histogram.h"

#include <cmocka.h>

static void every_value_lies_in_its_bucket(void **state)
{
    (void)state;
    struct psw_random random = {1};
    for (unsigned round = 0; round < 100000; round++) {
        uint64_t value = psw_random_next(&random) >> (28 + round % 36);
        unsigned bucket = psw_histogram_bucket(value);
        assert_in_range(value, psw_histogram_floor(bucket), psw_histogram_floor(bucket + 1) - 1);
    }
    assert_int_equal(psw_histogram_bucket(UINT64_MAX), PSW_HISTOGRAM_BUCKETS - 1);
}

static void percentiles_are_close_and_weighted(void **state)
{
    (void)state;
    static struct psw_histogram low, high, sum;
    assert_int_equal(psw_histogram_percentile(&sum, 0.5), 0);
    for (uint64_t value = 1; value <= 100000; value++)
        psw_histogram_record(&low, value, 1);
    psw_histogram_record(&high, 7000000, 100000);
    psw_histogram_merge(&sum, &high);
    assert_int_equal(psw_histogram_percentile(&sum, 0.5), 7000000);
    psw_histogram_merge(&sum, &low);
    assert_in_range(psw_histogram_percentile(&sum, 0.25), 49200, 50800);
    assert_in_range(psw_histogram_percentile(&sum, 0.51), 6888000, 7000000);
    assert_int_equal(psw_histogram_percentile(&sum, 0), 1);
    assert_int_equal(psw_histogram_percentile(&sum, 1), 7000000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_value_lies_in_its_bucket),
        cmocka_unit_test(percentiles_are_close_and_weighted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
