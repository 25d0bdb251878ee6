/* SPDX-License-Identifier: BSD-3-Clause */
/* The mbufs that a plan asks for are enough, and no more than an lcore could fill. */
#include "plan/memory.h"
#include "support.h"

#include <stdlib.h>
#include <string.h>

#define SLACK 256

/* a and b are on one lcore; c has a queue on each of two. */
static struct psw_config *parse(const char *reservations)
{
    char text[1024] =
        "ports = ({ name = \"a\"; module = 0; vlan = 1; }, { name = \"b\"; module = 0; vlan = 1; },"
        " { name = \"c\"; module = 1; queues = 2; trunk = [1]; });"
        "lcores = [1, 2]; fabric = { buffer = 1000; catch_up = \"0 us\"; };";
    strncat(text, reservations, sizeof(text) - strlen(text) - 1);
    return parse_switch(text);
}

#define THREE                                                                                    \
    "reservations = ({ from = \"a\"; to = \"b\"; rate = \"1M\"; },"                              \
    " { from = \"b\"; to = \"a\"; rate = \"1M\"; }, { from = \"c\"; to = \"a\"; rate = \"1M\"; " \
    "});"

static void few_reservations_get_the_sum_of_their_buffers(void **state)
{
    (void)state;
    struct psw_config *config = parse(THREE);
    const struct psw_bound bounds[] = {{50000, 10}, {50000, 20}, {50000, 400}};
    const struct psw_mbufs mbufs = psw_plan_mbufs(config, bounds);
    assert_int_equal(mbufs.queue[0], 1010 + SLACK);
    assert_int_equal(mbufs.queue[2], 1400 + SLACK);
    assert_int_equal(mbufs.lcore[0], 3430 + 3 * SLACK);
    assert_int_equal(mbufs.lcore[1], 1400 + SLACK);
    assert_int_equal(psw_plan_all_mbufs(config, bounds), 4830 + 4 * SLACK);
    psw_config_destroy(config);
}

static void one_slow_reservation_does_not_lengthen_the_window_of_the_rest(void **state)
{
    (void)state;
    struct psw_config *config = parse(THREE);
    const struct psw_bound bounds[] = {{1000000, 900000}, {500000, 900000}, {900000000, 7}};
    assert_int_equal(psw_plan_mbufs(config, bounds).lcore[0],
                     PSW_LCORE_MOST_PPS / 1000 + 7 + 3 * (1000 + SLACK));
    psw_config_destroy(config);
}

/* The worst that traffic can do: the oldest packets go to the slowest reservation with room. */
static uint64_t fullest(const struct psw_bound *bounds, unsigned count)
{
    uint64_t held = 0, left[3];
    for (unsigned i = 0; i < count; i++)
        left[i] = bounds[i].buffers;
    for (uint64_t age_ns = 100000; age_ns; age_ns -= 1000000000 / PSW_LCORE_MOST_PPS)
        for (unsigned i = 0; i < count; i++)
            if (bounds[i].delay_ns >= age_ns && left[i]) {
                left[i]--;
                held++;
                break;
            }
    return held;
}

static void no_arrivals_that_an_lcore_can_take_hold_more(void **state)
{
    (void)state;
    struct psw_config *config = parse(THREE);
    struct psw_random random = {1};
    for (unsigned round = 0; round < 300; round++) {
        struct psw_bound bounds[3];
        for (unsigned i = 0, longest = 100000; i < 3; i++) {
            longest = 1 + psw_random_below(&random, longest);
            bounds[i] = (struct psw_bound){longest, 1 + psw_random_below(&random, 4000)};
        }
        const uint64_t worst = fullest(bounds, 3);
        assert_in_range(psw_plan_mbufs(config, bounds).lcore[0] - 3 * (uint64_t)(1000 + SLACK),
                        worst, worst + worst / 16 + 1);
    }
    psw_config_destroy(config);
}

static void a_group_that_leaves_with_and_without_a_tag_counts_twice(void **state)
{
    (void)state;
    struct psw_config *config =
        parse("reservations = ({ from = \"a\"; to = [\"b\", \"c\"]; group = \"239.1.1.1\"; rate = "
              "\"1M\"; },"
              " { from = \"c\"; to = [\"a\", \"b\"]; group = \"239.1.1.2\"; rate = \"1M\"; });");
    const struct psw_bound bounds[] = {{50000, 10}, {50000, 10}};
    assert_int_equal(psw_plan_reserved_buffers(config, bounds, 0), 20);
    assert_int_equal(psw_plan_reserved_buffers(config, bounds, 2), 10);
    psw_config_destroy(config);
}

static void a_bonds_members_and_a_mirror_are_provided_for(void **state)
{
    (void)state;
    struct psw_config *config =
        parse_switch("ports = ({ name = \"a\"; }, { name = \"b\"; }, { name = \"c\"; }, { name = "
                     "\"watch\"; mirror = [\"c\"]; });"
                     "bonds = ({ name = \"up\"; mode = \"backup\"; ports = [\"a\", \"b\"]; }); "
                     "fabric = { buffer = 1000; };"
                     "reservations = ({ from = \"up\"; to = \"c\"; rate = \"1M\"; });");
    const struct psw_bound bounds[] = {{50000, 10}};
    const struct psw_mbufs mbufs = psw_plan_mbufs(config, bounds);
    assert_int_equal(mbufs.queue[0], 1010 + SLACK);
    assert_int_equal(mbufs.queue[1], 1010 + SLACK);
    assert_int_equal(mbufs.mirrored, 1000);
    assert_int_equal(psw_plan_all_mbufs(config, bounds), 10 + 3 * (1000 + SLACK) + 1000);
    psw_config_destroy(config);
}

static void a_slow_lcore_holds_packets_longer_than_the_links_do(void **state)
{
    (void)state;
    struct psw_config *config = parse_switch(
        "ports = ({ name = \"a\"; mtu = 1500; }, { name = \"b\"; mtu = 1500; cost = \"5 us\"; });"
        "reservations = ({ from = \"a\"; to = \"b\"; rate = \"50M\"; });");
    struct psw_plan *plan;
    struct psw_bound links, *held;
    assert_int_equal(psw_plan_with_bounds(config, NULL, &plan, &held, NULL), 0);
    assert_int_equal(psw_plan_bounds(config, plan, &links, NULL), 0);
    assert_true(held->delay_ns > 5000 * 3092 / 84 && links.delay_ns < 5000);
    assert_true(held->buffers > links.buffers);
    assert_true(held->buffers * 84.0 >= 3092 + 50e6 * (double)held->delay_ns / 8e9);
    free(held);
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(few_reservations_get_the_sum_of_their_buffers),
        cmocka_unit_test(one_slow_reservation_does_not_lengthen_the_window_of_the_rest),
        cmocka_unit_test(no_arrivals_that_an_lcore_can_take_hold_more),
        cmocka_unit_test(a_group_that_leaves_with_and_without_a_tag_counts_twice),
        cmocka_unit_test(a_bonds_members_and_a_mirror_are_provided_for),
        cmocka_unit_test(a_slow_lcore_holds_packets_longer_than_the_links_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
