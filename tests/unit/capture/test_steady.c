/* SPDX-License-Identifier: BSD-3-Clause */
/* Timestamps that repeat, step back and jump. Times are in ms here. */
#include "files.h"

#include "capture/steady.h"

#define MS 1000000
#define NOW 1700000000000
#define YEARS 300000000000

static void check(const uint64_t (*cases)[2], size_t count, uint64_t clamped, uint64_t seams)
{
    struct psw_steady steady = {0};
    for (size_t i = 0; i < count; i++)
        assert_int_equal(psw_steady_time(&steady, cases[i][0] * MS), cases[i][1] * MS);
    assert_int_equal(steady.clamped, clamped);
    assert_int_equal(steady.seams, seams);
}

static void a_small_step_back_shifts_nothing(void **state)
{
    (void)state;
    const uint64_t cases[][2] = {{NOW, 0}, {NOW + 9, 9}, {NOW + 9, 9}, {NOW, 9}, {NOW + 12, 12}};
    check(cases, 5, 1, 0);
}

static void joined_captures_keep_their_pace(void **state)
{
    (void)state;
    const uint64_t cases[][2] = {{NOW, 0},    {NOW + 5000, 5000},  {NOW + 5002, 5002},
                                 {NOW, 5004}, {NOW + 5000, 10004}, {NOW + 5002, 10006}};
    check(cases, 6, 0, 1);
}

static void stray_timestamps_add_no_time(void **state)
{
    (void)state;
    const uint64_t cases[][2] = {{NOW, 0},     {NOW + 1, 1}, {0, 2},
                                 {NOW + 3, 3}, {0, 4},       {NOW + 5, 5}};
    check(cases, 6, 0, 2);
}

static void a_jump_forward_is_kept_once(void **state)
{
    (void)state;
    const uint64_t cases[][2] = {
        {NOW, 0}, {NOW + YEARS, YEARS}, {NOW + 2, YEARS}, {NOW + YEARS + 3, YEARS + 3}};
    check(cases, 4, 0, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_step_back_shifts_nothing),
        cmocka_unit_test(joined_captures_keep_their_pace),
        cmocka_unit_test(stray_timestamps_add_no_time),
        cmocka_unit_test(a_jump_forward_is_kept_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
