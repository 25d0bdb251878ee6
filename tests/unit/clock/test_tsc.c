/* SPDX-License-Identifier: BSD-3-Clause */
/* The calibration, against a system clock whose rate in cycles the test chooses. */
#include "clock/tsc.h"

#include <rte_cycles.h>
#include <setjmp.h>
#include <time.h>

#include <cmocka.h>

/* Half way between two multiples of 10 MHz. */
#define HZ 2994999000ULL

static unsigned readings, interrupted_every;

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int clock_gettime(clockid_t clock __rte_unused, struct timespec *time)
{
    const uint64_t cycles = rte_rdtsc_precise();
    time->tv_sec = (time_t)(cycles / HZ);
    time->tv_nsec = (long)(cycles % HZ * 1000000000 / HZ);
    if (interrupted_every && ++readings % interrupted_every == 1)
        while (rte_rdtsc() < cycles + HZ / 5000 / readings)
            continue;
    return 0;
}

static void it_is_within_20_ppm(void **state __rte_unused)
{
    assert_in_range(psw_tsc_hz(), HZ - HZ / 50000, HZ + HZ / 50000);
}

static void interrupted_readings_do_not_count(void **state)
{
    interrupted_every = 2;
    it_is_within_20_ppm(state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_within_20_ppm),
        cmocka_unit_test(interrupted_readings_do_not_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
