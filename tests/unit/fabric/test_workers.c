/* SPDX-License-Identifier: BSD-3-Clause */
/* Rates, shares, bounds and ceilings hold across workers, which share no lock and keep no step. */
#include "workers_rig.h"

/* Ports 0 to 2 are in one worker, and 3 to 5 in the other. */
#define TWO "modules = 2;"

static struct stream *flood(struct workers_rig *rig, unsigned from, unsigned to, unsigned length)
{
    return workers_add(rig, (struct stream){.from = from, .to = to, .rate = 1e9, .length = length});
}

static void pairs_share_a_port_evenly_however_the_workers_divide_them(void **state)
{
    for (unsigned slow = 0; slow < 2; slow++) {
        struct workers_rig *rig = workers_create(*state, even_ports(6, "1G", TWO, ""));
        rig->pass_ns[slow] = 12 * US;
        for (unsigned from = 0; from < 4; from++)
            flood(rig, from, 5, from % 2 ? 60 : 1514);
        workers_run(rig, 10 * MS, 100 * MS);
        double sum = 0;
        for (unsigned from = 0; from < 4; from++) {
            assert_near(workers_rate(rig, &rig->streams[from]), 250e6, 0.02);
            sum += workers_rate(rig, &rig->streams[from]);
        }
        assert_near(sum, 1e9, 0.002);
        workers_finish(rig);
    }
}

static void a_pair_on_two_workers_has_one_share_and_one_reservation(void **state)
{
    for (unsigned reserved = 0; reserved < 2; reserved++) {
        struct psw_config *config = even_ports(6, "1G", TWO, "");
        config->ports[0].queues = 2;
        if (reserved)
            psw_config_add_reservation(config, 0, 5, 300000000);
        struct workers_rig *rig = workers_create(*state, config);
        struct stream *other = flood(rig, 1, 5, 500);
        for (unsigned queue = 0; queue < 2; queue++)
            flood(rig, 0, 5, 500)->queue = queue;
        workers_run(rig, 10 * MS, 100 * MS);
        assert_near(workers_rate(rig, other), reserved ? 350e6 : 500e6, 0.03);
        workers_finish(rig);
    }
}

static void a_worker_that_stops_costs_the_port_nothing(void **state)
{
    struct workers_rig *rig = workers_create(*state, even_ports(6, "1G", TWO, ""));
    struct stream *running = flood(rig, 0, 5, 200);
    flood(rig, 3, 5, 200);
    workers_run(rig, 5 * MS, 0);
    rig->next_pass[1] = rig->now + 30 * MS;
    workers_run(rig, 3 * MS, 25 * MS);
    assert_near(workers_rate(rig, running), 1e9, 0.01);
    workers_run(rig, 20 * MS, 50 * MS);
    assert_near(workers_rate(rig, running), 500e6, 0.02);
    workers_finish(rig);
}

/* The port is flooded, and all of it reserved, from the other worker. */
static void a_deadline_goes_before_the_other_workers_grants(void **state)
{
    struct psw_config *config = even_ports(6, "1G", TWO, "");
    for (unsigned port = 0; port < 6; port++)
        config->ports[port].mtu = 1500;
    psw_config_add_reservation(config, 0, 5, 10000000)->deadline_ns = 100 * US;
    psw_config_add_reservation(config, 3, 5, 900000000)->burst = 400000;
    struct workers_rig *rig = workers_create(*state, config);
    struct stream *urgent = workers_add(rig, (struct stream){.to = 5, .rate = 9e6});
    flood(rig, 3, 5, 1514)->rate = 10e9;
    flood(rig, 4, 5, 1514);
    flood(rig, 1, 5, 1514);
    workers_run(rig, 0, 30 * MS);
    assert_true(urgent->sent > 300);
    assert_in_range(urgent->worst_delay, 1, 100 * US);
    workers_drain(rig);
    assert_int_equal(urgent->received, urgent->sent);
    workers_finish(rig);
}

static void a_ceiling_holds_across_workers_and_ports(void **state)
{
    struct workers_rig *rig =
        workers_create(*state, even_ports(6, "1G", TWO,
                                          "ceilings = ({ rate = \"300M\"; to = \"p5\"; },"
                                          "            { rate = \"200M\"; from = \"p0\"; });"));
    struct stream *both = flood(rig, 0, 5, 60), *near = flood(rig, 0, 4, 1514);
    struct stream *far = flood(rig, 3, 5, 1514), *rest = flood(rig, 1, 4, 60);
    workers_run(rig, 20 * MS, 200 * MS);
    assert_near(workers_rate(rig, both) + workers_rate(rig, far), 300e6, 0.01);
    assert_near(workers_rate(rig, both) + workers_rate(rig, near), 200e6, 0.01);
    assert_near(workers_rate(rig, near) + workers_rate(rig, rest), 1e9, 0.01);
    assert_true(workers_rate(rig, both) > 30e6);
    struct psw_ceiling_stats stats;
    psw_fabric_ceiling_stats(rig->fabric, 0, &stats);
    assert_int_equal(stats.packets, both->received + far->received);
    workers_finish(rig);
}

static void cells_are_deflected_through_other_workers(void **state)
{
    struct workers_rig *rig =
        workers_create(*state, even_ports(6, "1G", "modules = 6; central = 1;", ""));
    struct stream *stream =
        workers_add(rig, (struct stream){.to = 3, .rate = 900e6, .length = 300});
    workers_run(rig, 0, 30 * MS);
    workers_drain(rig);
    assert_int_equal(stream->received, stream->sent);
    struct psw_pair_stats stats;
    psw_fabric_pair_stats(rig->fabric, 0, 3, PSW_NONE, &stats);
    assert_true(stats.deflected > stream->sent * 7 / 10);
    workers_finish(rig);
}

static void a_queue_of_one_does_not_cost_a_burst(void **state)
{
    struct workers_rig *rig = workers_create(*state, even_ports(6, "10G", TWO "queue = 1;", ""));
    struct stream *stream = workers_add(rig, (struct stream){.to = 5, .rate = 9e9});
    workers_run(rig, 0, 3 * MS);
    workers_drain(rig);
    assert_int_equal(stream->received, stream->sent);
    workers_finish(rig);
}

static void stuck_devices_leave_an_inputs_other_ports_their_buffers(void **state)
{
    struct workers_rig *rig = workers_create(*state, even_ports(16, "1G", TWO, ""));
    struct stream *quiet = workers_add(rig, (struct stream){.to = 1, .rate = 50e6});
    for (unsigned to = 2; to < 16; to++)
        workers_add(rig, (struct stream){.to = to, .rate = 60e6});
    rig->stuck = ~UINT64_C(3);
    workers_run(rig, 0, 30 * MS);
    assert_in_range(rte_mempool_in_use_count(*state), 2048,
                    psw_fabric_config(rig->fabric)->fabric.buffer);
    workers_drain(rig);
    assert_int_equal(quiet->received, quiet->sent);
    workers_finish(rig);
}

/* A slow pass brings more conforming packets at once than the bound allows buffers for. */
static void an_inputs_own_standing_queues_leave_its_reservation_room(void **state)
{
    struct psw_config *config = even_ports(26, "10G", "modules = 1;", "");
    for (unsigned port = 0; port < 26; port++) {
        config->ports[port].mtu = 1500;
        config->ports[port].rate = port < 2 ? 10000000000 : 10000000;
    }
    psw_config_add_reservation(config, 0, 1, 2100000000)->burst = 3000;
    struct workers_rig *rig = workers_create(*state, config);
    rig->pass_ns[0] = 50 * US;
    for (unsigned to = 2; to < 26; to++)
        workers_add(rig, (struct stream){.to = to, .rate = 100e6});
    workers_run(rig, 0, 3 * MS);
    struct stream *reserved = workers_add(rig, (struct stream){.to = 1, .rate = 2e9});
    workers_run(rig, 0, 10 * MS);
    workers_drain(rig);
    assert_true(totals(rig->fabric).dropped[PSW_DROP_BUFFER_FULL] > 0);
    assert_int_equal(reserved->received, reserved->sent);
    workers_finish(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pairs_share_a_port_evenly_however_the_workers_divide_them),
        cmocka_unit_test(a_pair_on_two_workers_has_one_share_and_one_reservation),
        cmocka_unit_test(a_worker_that_stops_costs_the_port_nothing),
        cmocka_unit_test(a_deadline_goes_before_the_other_workers_grants),
        cmocka_unit_test(a_ceiling_holds_across_workers_and_ports),
        cmocka_unit_test(cells_are_deflected_through_other_workers),
        cmocka_unit_test(a_queue_of_one_does_not_cost_a_burst),
        cmocka_unit_test(stuck_devices_leave_an_inputs_other_ports_their_buffers),
        cmocka_unit_test(an_inputs_own_standing_queues_leave_its_reservation_room),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
