/* SPDX-License-Identifier: BSD-3-Clause */
/* Changing ports, rates and ceilings while packets wait. */
#include "workers_rig.h"

#define SHAPE "modules = 2; frame = 64;"
#define P0_TO_P1 "reservations = ({ from = \"p0\"; to = \"p1\"; rate = \"300M\"; });"

static void ports_come_and_go_beside_a_reserved_stream(void **state)
{
    struct workers_rig *rig = workers_create(*state, even_ports(3, "1G", SHAPE, P0_TO_P1));
    struct stream *reserved = workers_add(rig, (struct stream){.to = 1, .rate = 290e6});
    workers_add(rig, (struct stream){.from = 2, .to = 1, .rate = 1e9, .length = 1514});
    struct stream *out = workers_add(rig, (struct stream){.from = 3, .to = 1});
    struct stream *in = workers_add(rig, (struct stream){.from = 2, .to = 3});
    uint64_t worst = 0;
    for (unsigned round = 0; round < 20; round++) {
        reload(rig->fabric, even_ports(4, "1G", SHAPE, P0_TO_P1));
        const uint64_t received = RTE_MIN(in->received, out->received);
        in->rate = out->rate = 2e9;
        in->next = out->next = (double)rig->now;
        workers_run(rig, 0, 1 * MS);
        assert_true(RTE_MIN(in->received, out->received) > received);
        worst = RTE_MAX(worst, reserved->worst_delay);
        in->rate = out->rate = 0;
        reload(rig->fabric, even_ports(3, "1G", SHAPE, P0_TO_P1));
        workers_run(rig, 0, 200 * US);
        worst = RTE_MAX(worst, reserved->worst_delay);
    }
    assert_in_range(worst, 1, psw_fabric_bounds(rig->fabric)[0].delay_ns);
    assert_true(totals(rig->fabric).dropped[PSW_DROP_PORT_REMOVED] > 20 * 512);
    workers_drain(rig);
    assert_int_equal(reserved->received, reserved->sent);
    workers_finish(rig);
}

static void a_new_rate_or_ceiling_holds_at_once(void **state)
{
    static const struct {
        const char *rate, *ceilings;
        double expected;
    } steps[] = {
        {"100M", "", 100e6},
        {"2G", "", 2e9},
        {"2G", "ceilings = ({ from = \"p0\"; rate = \"1M\"; });", 0},
        {"2G", "ceilings = ({ from = \"p0\"; rate = \"500M\"; });", 500e6},
        {"2G", "ceilings = ({ to = \"p2\"; rate = \"700M\"; });", 700e6},
        {"1G", "", 1e9},
    };
    struct workers_rig *rig = workers_create(*state, even_ports(3, "1G", SHAPE, ""));
    struct stream *stream = workers_add(rig, (struct stream){.to = 2, .rate = 3e9, .length = 500});
    for (unsigned index = 0; index < RTE_DIM(steps); index++) {
        reload(rig->fabric, even_ports(3, steps[index].rate, SHAPE, steps[index].ceilings));
        workers_run(rig, 20 * MS, 40 * MS);
        if (steps[index].expected > 0)
            assert_near(workers_rate(rig, stream), steps[index].expected, 0.01);
        else
            assert_true(workers_rate(rig, stream) < 2e6);
    }
    workers_finish(rig);
}

static void a_reservation_that_needs_more_buffers_gets_them(void **state)
{
    struct workers_rig *rig = workers_create(*state, even_ports(3, "1G", SHAPE, ""));
    workers_run(rig, 0, 100 * US);
    reload(rig->fabric, even_ports(3, "1G", SHAPE,
                                   "reservations = ({ from = \"p0\"; to = \"p1\"; rate = \"10M\"; "
                                   "burst = 4000000; });"));
    struct stream *burst = workers_add(rig, (struct stream){.to = 1, .rate = 20e9});
    workers_run(rig, 0, 1500 * US);
    workers_drain(rig);
    assert_true(burst->sent > 40000);
    assert_int_equal(burst->received, burst->sent);
    workers_finish(rig);
}

static void a_dry_run_changes_nothing(void **state)
{
    struct workers_rig *rig = workers_create(*state, even_ports(3, "1G", SHAPE, ""));
    struct psw_config *config = even_ports(4, "1G", SHAPE, P0_TO_P1);
    struct psw_bound bound = {0};
    assert_int_equal(psw_fabric_check_reload(rig->fabric, config, &bound, NULL), 0);
    assert_int_equal(psw_fabric_config(rig->fabric)->port_count, 3);
    reload(rig->fabric, config);
    assert_int_equal(psw_fabric_bounds(rig->fabric)[0].delay_ns, bound.delay_ns);
    workers_finish(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ports_come_and_go_beside_a_reserved_stream),
        cmocka_unit_test(a_new_rate_or_ceiling_holds_at_once),
        cmocka_unit_test(a_reservation_that_needs_more_buffers_gets_them),
        cmocka_unit_test(a_dry_run_changes_nothing),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
