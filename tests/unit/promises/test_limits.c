/* SPDX-License-Identifier: BSD-3-Clause */
/* What holds unreserved traffic back: ceilings, and the length of a queue. */
#include "rig.h"

#include <math.h>

static void expect_rate(struct rig *rig, const char *what, double rate, double expected)
{
    if (fabs(rate - expected) > 0.005 * expected)
        rig_fault(rig, "%s got %.0f bit/s in frames of %u bytes, not %.0f", what, rate,
                  rig->sources[0].shortest, expected);
}

static void finish(struct rig *rig)
{
    rig_judge(rig);
    assert_true(rig_finish(rig));
}

/* A port four times as fast as the ceiling, and another pair that would fill it alone. */
static void a_ceiling_gives_its_rate_and_others_take_the_rest(void **state)
{
    static const unsigned lengths[] = {60, 1514, 9014};
    for (uint64_t rate = MEGABIT; rate <= 10 * GIGABIT; rate *= 10) {
        for (unsigned index = 0; index < RTE_DIM(lengths); index++) {
            struct psw_config *config = make_switch(3, 4 * rate);
            for (unsigned port = 0; port < 3; port++)
                config->ports[port].mtu = RTE_MAX(lengths[index] - 14, 1500U);
            psw_config_add_ceiling(config, 0, 2, rate);
            struct rig *rig = rig_create(*state, config, 1);
            const struct source *capped = rig_add(
                rig, (struct source){0, 2, .rate = 4.0 * (double)rate, .shortest = lengths[index]});
            const struct source *other =
                rig_add(rig, (struct source){1, 2, .rate = 4.0 * (double)rate, .shortest = 1514});
            /* Long enough to spend the burst, and then for a thousand large frames. */
            uint64_t frames = UINT64_C(8000000000000) * psw_wire_bytes(lengths[index]) / rate;
            rig->measure_from = 2 * MS + frames / 4 * (lengths[index] == 60 ? 2 : 1);
            rig_run(rig, rig->measure_from + frames * (lengths[index] == 60 ? 8 : 1));
            expect_rate(rig, "the capped pair", rig_rate(rig, capped, 2), (double)rate);
            expect_rate(rig, "the other pair", rig_rate(rig, other, 2), 3.0 * (double)rate);
            finish(rig);
        }
    }
}

static void a_ceiling_covers_the_sum_of_all_that_it_matches(void **state)
{
    /* From one port, to one port, and one class anywhere. The last source is outside each. */
    static const struct {
        int from, to, traffic_class;
    } ceilings[] = {{0, PSW_NONE, PSW_NONE}, {PSW_NONE, 5, PSW_NONE}, {PSW_NONE, PSW_NONE, 1}};
    static const unsigned pairs[][4][2] = {{{0, 1}, {0, 4}, {0, 8}, {2, 4}},
                                           {{0, 5}, {4, 5}, {8, 5}, {0, 4}},
                                           {{0, 5}, {4, 1}, {8, 2}, {1, 7}}};
    for (unsigned kind = 0; kind < RTE_DIM(ceilings); kind++) {
        struct psw_config *config = make_switch(9, GIGABIT);
        psw_config_add_ceiling(config, ceilings[kind].from, ceilings[kind].to, 300 * MEGABIT)
            ->traffic_class = ceilings[kind].traffic_class;
        struct rig *rig = rig_create(*state, config, 1);
        for (unsigned index = 0; index < 4; index++)
            rig_add(rig, (struct source){pairs[kind][index][0], pairs[kind][index][1],
                                         .traffic_class = index < 3, .rate = 3e8, .shortest = 60,
                                         .longest = 1514});
        rig->measure_from = 20 * MS;
        rig_run(rig, 100 * MS);
        double sum = 0;
        for (unsigned index = 0; index < 3; index++)
            sum += rig_rate(rig, &rig->sources[index], rig->sources[index].to);
        expect_rate(rig, "all under the ceiling", sum, 3e8);
        expect_rate(rig, "the pair outside it", rig_rate(rig, &rig->sources[3], rig->sources[3].to),
                    3e8);
        finish(rig);
    }
}

static void a_ceiling_counts_a_reservation_without_delaying_it(void **state)
{
    struct psw_config *config = make_switch(3, GIGABIT);
    psw_config_add_reservation(config, 0, 2, 200 * MEGABIT)->burst = 30000;
    psw_config_add_ceiling(config, PSW_NONE, 2, 300 * MEGABIT);
    struct rig *rig = rig_create(*state, config, 1);
    struct source reserved = source_for(config, 0);
    reserved.rhythm = 2 * MS;
    rig_add(rig, reserved);
    rig_add(rig, (struct source){1, 2, .rate = 1e9});
    rig->measure_from = 20 * MS;
    rig_run(rig, 220 * MS);
    expect_rate(rig, "the port",
                rig_rate(rig, &rig->sources[0], 2) + rig_rate(rig, &rig->sources[1], 2), 3e8);
    assert_true(rig_judge(rig).packets > 3000);
    assert_true(rig_finish(rig));
}

/* The longest wait of 100M on the way into a slower port, which must not fall idle. */
static uint64_t longest_wait(void *state, uint64_t rate, unsigned queue, uint64_t queue_ns,
                             unsigned senders)
{
    struct psw_config *config = make_switch(1 + senders, GIGABIT);
    config->ports[0].rate = rate;
    config->fabric.queue = queue;
    config->fabric.queue_ns = queue_ns;
    struct rig *rig = rig_create(state, config, 1);
    uint64_t worst = 0, count = 0, frame = UINT64_C(1538) * 8000000000 / rate;
    for (unsigned from = 1; from <= senders; from++)
        rig_add(rig, (struct source){from, 0, .rate = 1e8});
    rig_run(rig, 100 * frame);
    rig_drain(rig);
    for (unsigned index = 0; index < senders; index++) {
        worst = RTE_MAX(worst, rig->sources[index].at[0].worst_delay);
        count += rig->sources[index].at[0].count;
    }
    finish(rig);
    assert_true(count >= 99);
    return worst;
}

static void a_queue_holds_what_it_says(void **state)
{
    uint64_t frame = UINT64_C(1538) * 8 * US;
    /* One more is on the wire. */
    for (unsigned queue = 1; queue <= 64; queue *= 8)
        assert_in_range(longest_wait(*state, MEGABIT, queue, 0, 1), queue * frame,
                        (queue + 1) * frame + 100 * US);
}

static void a_timed_queue_holds_that_long_for_the_whole_port(void **state)
{
    uint64_t frame = UINT64_C(1538) * 8 * US / 50;
    assert_in_range(longest_wait(*state, 50 * MEGABIT, 512, 5 * MS, 1), 4 * MS, 5 * MS + 2 * frame);
    assert_in_range(longest_wait(*state, 50 * MEGABIT, 512, 5 * MS, 4), 4 * MS, 5 * MS + 5 * frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ceiling_gives_its_rate_and_others_take_the_rest),
        cmocka_unit_test(a_ceiling_covers_the_sum_of_all_that_it_matches),
        cmocka_unit_test(a_ceiling_counts_a_reservation_without_delaying_it),
        cmocka_unit_test(a_queue_holds_what_it_says),
        cmocka_unit_test(a_timed_queue_holds_that_long_for_the_whole_port),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
