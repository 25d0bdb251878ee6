/* SPDX-License-Identifier: BSD-3-Clause */
/* The frame governs, and the clock neither drifts nor minds idle time. */
#include "rig.h"

static void a_saturated_path_carries_its_tokens(void **state)
{
    static const unsigned lengths[][2] = {{60, 60}, {1514, 1514}, {60, 1514}, {60, 9014}};
    for (unsigned index = 0; index < RTE_DIM(lengths); index++) {
        struct rig *rig = rig_create(
            *state, even_ports(4, "1G", "modules = 4; central = 1; deflection = false;", ""), 1);
        struct source *flow = rig_add(rig, (struct source){.to = 2,
                                                           .rate = 1e9,
                                                           .shortest = lengths[index][0],
                                                           .longest = lengths[index][1]});
        rig_run(rig, 60 * MS);
        assert_true(rig_path_rate(rig, 0, 2) < 4e8);
        assert_near(rig_rate(rig, flow), rig_path_rate(rig, 0, 2), 0.01);
        assert_int_equal(rig_deflected(rig), 0);
        rig_finish(rig);
    }
}

static void several_tokens_in_one_slot_all_count(void **state)
{
    struct rig *rig = rig_create(
        *state, even_ports(8, "1G", "modules = 2; central = 3; deflection = false;", ""), 1);
    for (unsigned from = 0; from < 4; from++)
        rig_add(rig, (struct source){.from = from, .to = from + 4, .rate = 1e9});
    rig_run(rig, 50 * MS);
    assert_true(rig_path_rate(rig, 0, 1) > 1e9);
    for (unsigned from = 0; from < 4; from++)
        assert_near(rig_rate(rig, &rig->sources[from]), rig_path_rate(rig, 0, 1) / 4, 0.01);
    rig_finish(rig);
}

static void a_lone_packet_passes_at_once_even_after_years(void **state)
{
    struct rig *rig = rig_create(*state, even_ports(4, "1G", "modules = 4; central = 1;", ""), 1);
    struct source *flow = rig_add(rig, (struct source){.to = 1, .rate = 1538 * 8 / 1e8});
    rig_run(rig, 3050000000 * SECOND);
    rig_drain(rig);
    assert_int_equal(flow->received, 30);
    assert_int_equal(flow->worst_delay, 1538 * 8);
    rig_finish(rig);
}

static void an_idle_path_saves_no_more_than_one_token(void **state)
{
    struct rig *rig = rig_create(
        *state, even_ports(4, "1G", "modules = 4; central = 1; deflection = false;", ""), 1);
    struct source *flow = rig_add(rig, (struct source){.to = 1, .rate = 1e9, .start = SECOND});
    rig->measure_from = SECOND;
    rig_run(rig, SECOND + 3 * MS);
    assert_near(rig_rate(rig, flow), rig_path_rate(rig, 0, 1), 0.04);
    rig_finish(rig);
}

static void a_port_runs_at_its_rate_from_slowest_to_fastest(void **state)
{
    static const struct {
        const char *text;
        double rate;
        unsigned length;
    } ports[] = {{"10k", 1e4, 9014}, {"2.5G", 2.5e9, 61}, {"400G", 4e11, 60}, {"1600G", 16e11, 60}};
    for (unsigned index = 0; index < RTE_DIM(ports); index++) {
        struct rig *rig = rig_create(*state, even_ports(3, ports[index].text, "", ""), 1);
        struct source flow = {.to = 2, .rate = ports[index].rate, .shortest = ports[index].length};
        rig_add(rig, flow);
        flow.from = 1;
        rig_add(rig, flow);
        rig_run(rig, (uint64_t)(20000 * psw_wire_bytes(flow.shortest) * 8e9 / flow.rate));
        assert_near(rig_rate(rig, &rig->sources[0]) + rig_rate(rig, &rig->sources[1]), flow.rate,
                    0.001);
        rig_finish(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_saturated_path_carries_its_tokens),
        cmocka_unit_test(several_tokens_in_one_slot_all_count),
        cmocka_unit_test(a_lone_packet_passes_at_once_even_after_years),
        cmocka_unit_test(an_idle_path_saves_no_more_than_one_token),
        cmocka_unit_test(a_port_runs_at_its_rate_from_slowest_to_fastest),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
