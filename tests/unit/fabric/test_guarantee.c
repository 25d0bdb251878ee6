/* SPDX-License-Identifier: BSD-3-Clause */
/* Reservations against each kind of neighbour, and the sharing of what is left. */
#include "rig.h"

#define P0_TO_P2 "reservations = ({ from = \"p0\"; to = \"p2\"; rate = \"300M\"; });"
#define VOICE "classes = ({ name = \"voice\"; dscp = [46]; });"

static void assert_kept(struct rig *rig, const struct source *source)
{
    rig_drain(rig);
    assert_true(source->sent > 100);
    assert_int_equal(source->received, source->sent);
    assert_in_range(source->worst_delay, 1, psw_fabric_bounds(rig->fabric)[0].delay_ns);
}

static struct rig *flooded_output(void *pool, const char *fabric, unsigned length_of_p1)
{
    struct rig *rig = rig_create(pool, even_ports(4, "1G", fabric, P0_TO_P2), 1);
    rig_add(rig, (struct source){.from = 0, .to = 2, .rate = 290e6});
    rig_add(rig, (struct source){.from = 1, .to = 2, .rate = 1e9, .shortest = length_of_p1});
    rig_add(rig, (struct source){.from = 3, .to = 2, .rate = 1e9});
    rig_add(rig, (struct source){.from = 0, .to = 3, .rate = 710e6});
    rig_run(rig, 50 * MS);
    return rig;
}

static void a_flooded_output_keeps_the_reservation_and_shares_the_rest(void **state)
{
    for (unsigned length = 60; length <= 1514; length += 1514 - 60) {
        struct rig *rig = flooded_output(*state, "modules = 2;", length);
        assert_kept(rig, &rig->sources[0]);
        assert_in_range(rig->sources[0].worst_delay, 1, 400 * US);
        assert_in_range(psw_fabric_bounds(rig->fabric)[0].delay_ns, 1, 800 * US);
        assert_near(rig_rate(rig, &rig->sources[1]), 355e6, 0.01);
        assert_near(rig_rate(rig, &rig->sources[2]), 355e6, 0.01);
        assert_int_equal(rig->sources[3].received, rig->sources[3].sent);
        rig_finish(rig);
    }
}

static void a_fifo_does_not(void **state)
{
    struct rig *rig = flooded_output(*state, "modules = 2; fifo = true;", 1514);
    assert_true(rig->sources[0].worst_delay > 5 * MS);
    assert_true(totals(rig->fabric).dropped[PSW_DROP_FIFO_FULL] > 0);
    assert_int_equal(totals(rig->fabric).dropped[PSW_DROP_VOQ_FULL], 0);
    rig_finish(rig);
}

static void a_pair_that_sends_too_much_gets_its_rate_and_a_share(void **state)
{
    struct rig *rig = rig_create(*state, even_ports(4, "1G", "", P0_TO_P2), 1);
    struct source *greedy = rig_add(rig, (struct source){.from = 0, .to = 2, .rate = 1e9});
    struct source *other = rig_add(rig, (struct source){.from = 1, .to = 2, .rate = 1e9});
    rig->measure_from = 20 * MS;
    rig_run(rig, 100 * MS);
    assert_near(rig_rate(rig, greedy), 650e6, 0.01);
    assert_near(rig_rate(rig, other), 350e6, 0.01);
    rig_finish(rig);
}

static void voice_is_safe_from_bulk_of_its_own_pair(void **state)
{
    struct rig *rig =
        rig_create(*state,
                   even_ports(4, "1G", "",
                              VOICE "reservations = ({ from = \"p0\"; to = \"p2\"; rate = \"600M\";"
                                    "class = \"voice\"; });"),
                   1);
    struct source *voice =
        rig_add(rig, (struct source){.to = 2, .dscp = 46, .rate = 590e6, .shortest = 200});
    struct source *bulk = rig_add(rig, (struct source){.to = 2, .rate = 410e6});
    rig_add(rig, (struct source){.from = 1, .to = 2, .rate = 1e9});
    rig_run(rig, 100 * MS);
    assert_kept(rig, voice);
    assert_true(bulk->received < bulk->sent);
    rig_finish(rig);
}

static void a_second_class_gives_a_pair_no_second_share(void **state)
{
    struct rig *rig = rig_create(*state, even_ports(4, "1G", "", VOICE), 1);
    rig_add(rig, (struct source){.to = 2, .rate = 5e8, .dscp = 46});
    rig_add(rig, (struct source){.to = 2, .rate = 5e8});
    struct source *other = rig_add(rig, (struct source){.from = 1, .to = 2, .rate = 1e9});
    rig_run(rig, 50 * MS);
    assert_near(rig_rate(rig, other), 5e8, 0.01);
    rig_finish(rig);
}

static void floods_cannot_use_up_the_mbufs(void **state)
{
    struct psw_config *config = even_ports(16, "1G", "", P0_TO_P2);
    for (unsigned slow = 3; slow < 16; slow++)
        config->ports[slow].rate = 1000000;
    struct rig *rig = rig_create(*state, config, 1);
    struct source *reserved = rig_add(rig, (struct source){.to = 2, .rate = 290e6});
    struct source *quiet = rig_add(rig, (struct source){.to = 1, .rate = 50e6});
    for (unsigned slow = 3; slow < 16; slow++)
        rig_add(rig, (struct source){.to = slow, .rate = 50e6, .shortest = 60});
    rig_run(rig, 50 * MS);
    assert_kept(rig, reserved);
    assert_int_equal(quiet->received, quiet->sent);
    assert_true(totals(rig->fabric).dropped[PSW_DROP_BUFFER_FULL] > 0);
    assert_in_range(rig->most_mbufs, 2048, psw_fabric_config(rig->fabric)->fabric.buffer);
    rig_finish(rig);
}

static void receive_queues_share_one_reservation(void **state)
{
    struct rig *rig = rig_create(
        *state,
        parse("ports = ({ name = \"p0\"; rate = \"1G\"; queues = 2; }, { name = \"p1\"; rate = "
              "\"1G\"; }, { name = \"p2\"; rate = \"1G\"; }); " P0_TO_P2),
        1);
    for (unsigned queue = 0; queue < 2; queue++)
        rig_add(rig, (struct source){.queue = queue, .to = 2, .rate = 5e8});
    struct source *other = rig_add(rig, (struct source){.from = 1, .to = 2, .rate = 1e9});
    rig->measure_from = 20 * MS;
    rig_run(rig, 100 * MS);
    assert_near(rig_rate(rig, other), 350e6, 0.01);
    rig_finish(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flooded_output_keeps_the_reservation_and_shares_the_rest),
        cmocka_unit_test(a_fifo_does_not),
        cmocka_unit_test(a_pair_that_sends_too_much_gets_its_rate_and_a_share),
        cmocka_unit_test(voice_is_safe_from_bulk_of_its_own_pair),
        cmocka_unit_test(a_second_class_gives_a_pair_no_second_share),
        cmocka_unit_test(floods_cannot_use_up_the_mbufs),
        cmocka_unit_test(receive_queues_share_one_reservation),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
