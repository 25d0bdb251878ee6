/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The promises, over seeded random switches and traffic. PATHSWITCH_SEEDS says how many, and
 * PATHSWITCH_FIRST_SEED where to begin.
 */
#include "draw.h"

#include <stdlib.h>

static uint64_t setting(const char *name, uint64_t usual)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : usual;
}

static struct verdict run_seed(struct rig *rig, uint64_t seed, uint64_t duration)
{
    struct psw_error error;
    rig_run(rig, duration / 2);
    if (seed % 8 == 0 && psw_fabric_reload(rig->fabric, rig->config, &error))
        rig_fault(rig, "%s", error.message);
    rig_run(rig, duration);
    return rig_judge(rig);
}

static void run_seeds(void *state, uint64_t seeds, uint64_t pass_ns)
{
    uint64_t first = setting("PATHSWITCH_FIRST_SEED", 1);
    uint64_t checked = 0, dropped = 0, deflected = 0, flooded = 0, broken = 0, duration;
    double closest = 0;
    for (uint64_t seed = first; seed < first + seeds; seed++) {
        struct rig *rig = draw_rig(state, seed, pass_ns, &duration);
        struct verdict verdict = run_seed(rig, seed, duration);
        struct totals sum = rig_totals(rig);
        checked += verdict.packets;
        closest = RTE_MAX(closest, verdict.closest);
        dropped += sum.dropped;
        deflected += sum.deflected;
        flooded += sum.flooded;
        if (!rig_finish(rig)) {
            print_error("    with seed %lu\n", seed);
            broken++;
        }
    }
    print_message("%lu conforming packets; the worst took %.1f%% of its bound%s\n", checked,
                  100 * closest, pass_ns ? " and slack" : "");
    assert_int_equal(broken, 0);
    /* The floods were real, and the bounds are not so loose as to say nothing. */
    if (seeds >= 20)
        assert_true(checked > 10000 && dropped > 10000 && flooded > 10000 && deflected > 1000 &&
                    closest > 0.5);
}

static void conforming_packets_are_never_lost_or_late(void **state)
{
    run_seeds(*state, setting("PATHSWITCH_SEEDS", 60), 0);
}

static void polled_lcores_keep_the_bounds(void **state)
{
    run_seeds(*state, (setting("PATHSWITCH_SEEDS", 60) + 2) / 3, US);
}

static void the_same_traffic_leaves_the_same_way(void **state)
{
    uint64_t all = 0;
    for (uint64_t seed = 10001; seed <= 10006; seed++) {
        uint64_t digests[2], duration;
        for (unsigned run = 0; run < 2; run++) {
            struct rig *rig = draw_rig(*state, seed, 0, &duration);
            run_seed(rig, seed, duration / 2);
            digests[run] = rig->digest;
            assert_true(rig_finish(rig));
        }
        all |= digests[0];
        assert_int_equal(digests[0], digests[1]);
    }
    assert_int_not_equal(all, 0);
}

static void stopping_in_mid_flood_counts_and_frees_every_packet(void **state)
{
    uint64_t stopped = 0, duration;
    for (uint64_t seed = 20001; seed <= 20010; seed++) {
        struct rig *rig = draw_rig(*state, seed, 0, &duration);
        rig_run(rig, duration / 3);
        uint64_t backlog = psw_fabric_backlog(rig->fabric);
        psw_fabric_flush(rig->fabric);
        struct totals sum = rig_totals(rig);
        assert_int_equal(sum.shutdown, backlog);
        assert_int_equal(sum.in + sum.flooded, sum.out + sum.dropped);
        assert_int_equal(
            rte_mempool_in_use_count(rig->pools[0]) + rte_mempool_in_use_count(rig->pools[1]), 0);
        assert_true(rig_finish(rig));
        stopped += backlog;
    }
    assert_true(stopped > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conforming_packets_are_never_lost_or_late),
        cmocka_unit_test(polled_lcores_keep_the_bounds),
        cmocka_unit_test(the_same_traffic_leaves_the_same_way),
        cmocka_unit_test(stopping_in_mid_flood_counts_and_frees_every_packet),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
