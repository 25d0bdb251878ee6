/* SPDX-License-Identifier: BSD-3-Clause */
/* Deflection, and changing the frame under traffic. */
#include "rig.h"

#define SIX "modules = 6; central = 1;"

static void one_flow_gets_every_two_hop_path(void **state)
{
    static const unsigned lengths[][2] = {{60, 60}, {1514, 1514}, {60, 9014}};
    for (unsigned index = 0; index < RTE_DIM(lengths); index++) {
        struct rig *rig = rig_create(*state, even_ports(6, "1G", SIX, ""), 1);
        struct source *flow = rig_add(rig, (struct source){.to = 3,
                                                           .rate = 950e6,
                                                           .shortest = lengths[index][0],
                                                           .longest = lengths[index][1]});
        rig_run(rig, 50 * MS);
        rig_drain(rig);
        assert_true(rig_path_rate(rig, 0, 3) < 210e6);
        assert_int_equal(flow->received, flow->sent);
        assert_near(rig_rate(rig, flow), 950e6, 0.03);
        assert_true(rig_deflected(rig) > flow->sent * 7 / 10);
        rig_finish(rig);
    }
}

static void no_packet_passes_the_hop_limit(void **state)
{
    for (unsigned limit = 1; limit <= 2; limit++) {
        struct psw_config *config = even_ports(6, "1G", SIX, "");
        config->fabric.hops = limit;
        struct rig *rig = rig_create(*state, config, 1);
        for (unsigned from = 0; from < 6; from++)
            for (unsigned step = 1; step < 6; step++)
                rig_add(rig, (struct source){.from = from,
                                             .to = (from + step) % 6,
                                             .rate = 600e6,
                                             .shortest = 60,
                                             .longest = 9014,
                                             .on = 2 * MS,
                                             .off = 8 * MS});
        rig_run(rig, 100 * MS);
        struct psw_fabric_stats stats;
        psw_fabric_stats(rig->fabric, &stats);
        assert_true(stats.deflected[limit] > 0);
        assert_int_equal(stats.deflected[limit + 1], 0);
        rig_finish(rig);
    }
}

static void nothing_is_deflected_toward_a_full_output(void **state)
{
    struct psw_config *config = even_ports(6, "1G", SIX, "");
    config->ports[3].rate = 100000000;
    struct rig *rig = rig_create(*state, config, 1);
    for (unsigned from = 0; from < 6; from++)
        if (from != 3)
            rig_add(rig, (struct source){.from = from, .to = 3, .rate = 1e9});
    rig_run(rig, 50 * MS);
    uint64_t while_it_filled = rig_deflected(rig);
    assert_true(while_it_filled <= 256 + 64);
    rig_run(rig, 500 * MS);
    assert_int_equal(rig_deflected(rig), while_it_filled);
    rig_finish(rig);
}

static void starve_transit(struct rte_mempool *pool, uint64_t time)
{
    const char *shape = "modules = 4; central = 1; frame = 64;";
    struct rig *rig = rig_create(pool, even_ports(4, "1G", shape, ""), 1);
    struct source *flow = rig_add(rig, (struct source){.to = 3, .rate = 800e6, .stop = time});
    /* With its own traffic the path has no token at hand, so what lands there must wait. */
    rig_add(rig, (struct source){.from = 1, .to = 3, .rate = 150e6, .stop = time});
    rig_run(rig, time);
    /* All that path 1 to 3 can have: the other paths of its row and column keep a token each. */
    reload(rig->fabric, even_ports(4, "1G", shape,
                                   "reservations = ({ from = \"p1\"; to = \"p3\"; "
                                   "rate = \"968.75M\"; });"));
    rig_add(rig, (struct source){.from = 1, .to = 3, .rate = 4e9, .start = time});
    rig_run(rig, 60 * MS);
    assert_int_equal(flow->received, flow->sent);
    rig_finish(rig);
}

static void a_path_that_is_reserved_away_strands_no_deflected_packet(void **state)
{
    for (unsigned slot = 0; slot < 8; slot++)
        starve_transit(*state, 5 * MS + slot * 12304);
}

static void adaptive_planning_follows_the_traffic_without_loss(void **state)
{
    struct psw_config *config = even_ports(6, "1G", SIX "deflection = false; adaptive = true;", "");
    config->fabric.adapt_interval_ns = 2 * MS;
    struct rig *rig = rig_create(*state, config, 1);
    rig_add(rig, (struct source){.to = 3, .rate = 600e6, .stop = 50 * MS});
    rig_add(rig, (struct source){.to = 4, .rate = 600e6, .start = 50 * MS});
    rig_run(rig, 40 * MS);
    assert_true(rig_path_rate(rig, 0, 3) > 600e6);
    rig_run(rig, 100 * MS);
    assert_true(rig_path_rate(rig, 0, 4) > 600e6);
    struct psw_fabric_stats stats;
    struct psw_port_stats sum = totals(rig->fabric);
    psw_fabric_stats(rig->fabric, &stats);
    assert_in_range(stats.replans, 2, 4);
    assert_int_equal(all_dropped(&sum), 0);
    rig_finish(rig);
}

static void reloads_under_deflected_traffic_lose_nothing(void **state)
{
    struct rig *rig = rig_create(*state, even_ports(6, "1G", SIX, ""), 1);
    struct source *flow =
        rig_add(rig, (struct source){.to = 3, .rate = 500e6, .shortest = 60, .longest = 1514});
    for (unsigned round = 1; round <= 100; round++) {
        rig_run(rig, round * MS / 2);
        reload(rig->fabric, even_ports(6, "1G", round % 3 ? SIX "frame = 64;" : SIX "frame = 48;",
                                       round % 2 ? "reservations = ({ from = \"p0\"; to = \"p3\"; "
                                                   "rate = \"500M\"; });"
                                                 : ""));
    }
    rig_drain(rig);
    assert_true(rig_deflected(rig) > 0);
    assert_int_equal(flow->received, flow->sent);
    rig_finish(rig);
}

static void a_reload_that_changes_the_shape_is_refused(void **state)
{
    struct rig *rig = rig_create(*state, even_ports(6, "1G", SIX, ""), 1);
    struct {
        struct psw_config *config;
        const char *reason;
    } cases[] = {
        {even_ports(6, "1G", "modules = 3;", ""), "test.cfg: changing fabric.modules needs"},
        {even_ports(6, "1G", SIX "fifo = true;", ""), "changing fabric.fifo"},
        {even_ports(6, "1G", SIX, "bridge = { hosts = 4096; };"), "changing bridge.hosts"},
    };
    for (unsigned index = 0; index < RTE_DIM(cases); index++) {
        struct psw_error error;
        assert_int_equal(psw_fabric_reload(rig->fabric, cases[index].config, &error), -EINVAL);
        assert_non_null(strstr(error.message, cases[index].reason));
        assert_int_equal(psw_fabric_config(rig->fabric)->reservation_count, 0);
        psw_config_destroy(cases[index].config);
    }
    rig_finish(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_flow_gets_every_two_hop_path),
        cmocka_unit_test(no_packet_passes_the_hop_limit),
        cmocka_unit_test(nothing_is_deflected_toward_a_full_output),
        cmocka_unit_test(a_path_that_is_reserved_away_strands_no_deflected_packet),
        cmocka_unit_test(adaptive_planning_follows_the_traffic_without_loss),
        cmocka_unit_test(reloads_under_deflected_traffic_lose_nothing),
        cmocka_unit_test(a_reload_that_changes_the_shape_is_refused),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
