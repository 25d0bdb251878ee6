/* SPDX-License-Identifier: BSD-3-Clause */
/* Reservations, groups and deadlines beside the neighbours that are worst for each. */
#include "rig.h"

static struct source *flood(struct rig *rig, unsigned from, unsigned to, double share)
{
    const struct psw_port_config *port = &rig->config->ports[from];
    return rig_add(
        rig, (struct source){from, to, .vlan = port->vlan, .rate = share * (double)port->rate});
}

static struct source *conform(struct rig *rig, size_t reservation, unsigned length)
{
    struct source source = source_for(rig->config, reservation);
    source.shortest = length;
    return rig_add(rig, source);
}

/* No promise is broken, and at least so many packets had one. */
static void assert_kept(struct rig *rig, uint64_t packets)
{
    struct verdict verdict = rig_judge(rig);
    assert_true(rig_finish(rig));
    assert_in_range(verdict.packets, packets, UINT32_MAX);
}

static void an_added_tag_costs_the_sender_nothing(void **state)
{
    /* At 1G there is no room for the tag, and the sender counts it as the warning tells it to. */
    for (uint64_t rate = 900 * MEGABIT; rate <= GIGABIT; rate += 50 * MEGABIT) {
        struct psw_config *config = make_switch(5, GIGABIT);
        for (unsigned port = 0; port < 5; port++)
            config->ports[port].vlan = port != 1;
        config->ports[1].trunk[0] = 2;
        psw_config_add_reservation(config, 0, 1, rate);
        struct rig *rig = rig_create(*state, config, 1);
        assert_int_equal(conform(rig, 0, 60)->surcharge, rate == GIGABIT ? 4 : 0);
        for (unsigned port = 2; port < 5; port++)
            flood(rig, port, 1, 0.2);
        rig_run(rig, 20 * MS);
        assert_kept(rig, 26000);
    }
}

static void broadcast_in_one_vlan_leaves_multicast_in_another_whole(void **state)
{
    struct psw_config *config = make_switch(25, GIGABIT);
    for (unsigned port = 0; port < 25; port++)
        config->ports[port].vlan = port < 2 ? 1 : port < 4 ? 0 : 2;
    config->ports[2].trunk[0] = 2;
    config->ports[3].trunk[0] = 4;
    config->ports[3].rate = 100 * MEGABIT;
    psw_config_add_reservation(config, 0, 1, 20 * MEGABIT);
    psw_config_add_reservation(config, 0, 2, 20 * MEGABIT);
    struct rig *rig = rig_create(*state, config, 1);
    rig_add(rig, (struct source){0, 1, GROUP, 1, .rate = 20e6, .shortest = 200, .burst = 3000});
    for (unsigned port = 4; port < 25; port++)
        rig_add(rig, (struct source){port, 0, EVERYONE, 2, .rate = 32e6, .shortest = 100});
    rig_run(rig, 60 * MS);
    assert_kept(rig, UINT64_C(2) * 670);
}

static void a_full_table_and_strangers_cost_a_reservation_nothing(void **state)
{
    struct psw_config *config = make_switch(4, GIGABIT);
    for (unsigned port = 0; port < 4; port++)
        config->ports[port].mac_count = 0;
    config->hosts = 4096;
    psw_config_add_reservation(config, 0, 1, 200 * MEGABIT);
    struct rig *rig = rig_create(*state, config, 1);
    rig_announce(rig, 3, 0, 0, 140000);
    for (unsigned port = 0; port < 3; port++)
        rig_announce(rig, port, 0, 0, 1);
    conform(rig, 0, 200);
    flood(rig, 0, 2, 0.4);
    flood(rig, 2, 1, 1);
    rig_add(rig, (struct source){0, 2, STRANGER, .rate = 4e8});
    rig_run(rig, 20 * MS);
    assert_kept(rig, 2200);
}

static void assert_permutation_is_carried(void *state, unsigned ports, bool reserved)
{
    struct psw_config *config = make_switch(ports, GIGABIT);
    const unsigned steps[] = {ports / 4, 1, ports / 2, 3 * ports / 4};
    for (unsigned pair = 0; reserved && pair < 4 * ports; pair++)
        psw_config_add_reservation(config, pair / 4, (pair / 4 + steps[pair % 4]) % ports,
                                   10 * MEGABIT);
    struct rig *rig = rig_create(state, config, 1);
    for (unsigned port = 0; port < ports; port++)
        flood(rig, port, (port + steps[0]) % ports, 1);
    rig->measure_from = 10 * MS;
    rig_run(rig, 25 * MS);
    for (const struct source *source = rig->sources; source < rig->sources + ports; source++)
        if (rig_rate(rig, source, source->to) < 0.99e9)
            rig_fault(rig, "of %u ports, %s reservations, p%u sent %.0f bit/s", ports,
                      reserved ? "with" : "without", source->from,
                      rig_rate(rig, source, source->to));
    assert_kept(rig, 0);
}

static void permutations_run_at_line_rate_with_or_without_small_reservations(void **state)
{
    for (unsigned ports = 8; ports <= 64; ports *= 2) {
        assert_permutation_is_carried(*state, ports, false);
        assert_permutation_is_carried(*state, ports, true);
    }
}

static void deflection_carries_a_pair_whatever_its_queue(void **state)
{
    for (unsigned queue = 1; queue <= 512; queue *= queue < 8 ? 2 : 8) {
        struct psw_config *config = make_switch(8, GIGABIT);
        config->fabric.modules = 8;
        config->fabric.queue = queue;
        struct rig *rig = rig_create(*state, config, 1);
        const struct source *source = flood(rig, 0, 1, 0.99);
        rig_run(rig, 20 * MS);
        rig_drain(rig);
        /* Its own path has less than a third of this. One or two places cannot ride out a gap. */
        if ((double)source->at[1].count < (queue < 4 ? 0.5 : 0.99) * (double)source->sent)
            rig_fault(rig, "with a queue of %u, %lu of %lu came", queue, source->at[1].count,
                      source->sent);
        assert_kept(rig, 0);
    }
}

static void one_stream_reaches_all_ports_beside_unicast_from_its_module(void **state)
{
    struct rig *rig = rig_create(*state, make_switch(64, 10 * GIGABIT), 1);
    const struct source *stream = rig_add(rig, (struct source){0, 1, GROUP, .rate = 5e9});
    const struct source *unicast = flood(rig, 1, 40, 0.4);
    assert_int_equal(rig->config->ports[1].module, rig->config->ports[0].module);
    rig_run(rig, 8 * MS);
    /* Whole, and not merely queued. */
    assert_in_range(psw_fabric_backlog(rig->fabric), 0, 64 * 32);
    rig_drain(rig);
    for (unsigned port = 1; port < 64; port++)
        assert_int_equal(stream->at[port].count, stream->sent);
    assert_int_equal(unicast->at[40].count, unicast->sent);
    assert_kept(rig, 0);
}

static void a_group_of_63_keeps_its_bound_while_every_receiver_is_flooded(void **state)
{
    struct psw_config *config = make_switch(64, GIGABIT);
    config->fabric.queue = 32;
    reserve_group(config, 0, 1, ~BIT(0), 200 * MEGABIT);
    struct rig *rig = rig_create(*state, config, 1);
    conform(rig, 0, 300);
    for (unsigned port = 1; port < 64; port++) {
        flood(rig, port, 1 + port % 63, 0.7);
        flood(rig, port, 1 + (port + 20) % 63, 0.7);
    }
    rig_run(rig, 10 * MS);
    assert_true(rig_totals(rig).dropped > 5000);
    assert_kept(rig, UINT64_C(63) * 770);
}

/* Every pair has a reservation. All of them burst at once, again and again, under floods. */
static void assert_deadlines_are_met(void *state, unsigned ports)
{
    struct psw_config *config = make_switch(ports, 10 * GIGABIT);
    config->classes[config->class_count++] = (struct psw_class_config){"bulk", .dscp = BIT(2)};
    config->fabric.queue = 64;
    for (unsigned from = 0; from < ports; from++) {
        struct psw_reservation *trip =
            psw_config_add_reservation(config, from, (from + 9) % ports, 10 * MEGABIT);
        trip->traffic_class = 1;
        trip->deadline_ns = 20 * US;
    }
    for (unsigned pair = 0; pair < ports * ports; pair++)
        if (pair % (ports + 1))
            psw_config_add_reservation(config, pair / ports, pair % ports,
                                       9 * GIGABIT / (ports - 1))
                ->traffic_class = 0;
    struct rig *rig = rig_create(state, config, 1);
    for (size_t index = 0; index < config->reservation_count; index++) {
        struct source source = source_for(config, index);
        source.rhythm = 400 * US;
        /* The urgent ones come just behind the others' burst, and some in small frames. */
        source.start = source.rhythm + (index < ports ? 1 + index * 500 : 0);
        source.shortest = index < ports && index % 2 ? 60 : 1514;
        rig_add(rig, source);
    }
    for (unsigned from = 0; from < ports; from++)
        rig_add(rig, (struct source){from, (from + 9) % ports, .traffic_class = 2, .rate = 1e10});
    rig_run(rig, 1500 * US);
    rig_drain(rig);
    uint64_t slowest = 0;
    for (const struct source *source = rig->sources; source < rig->sources + rig->source_count;
         source++) {
        if (source->traffic_class == 1)
            assert_in_range(source->at[source->to].worst_delay, 1, 20 * US);
        else if (source->burst)
            slowest = RTE_MAX(slowest, source->at[source->to].worst_delay);
    }
    assert_true(slowest > 60 * US && rig_totals(rig).dropped > 1000);
    assert_kept(rig, UINT64_C(5) * ports * ports);
}

static void twenty_microseconds_hold_while_everything_bursts(void **state)
{
    assert_deadlines_are_met(*state, 32);
    assert_deadlines_are_met(*state, 64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_added_tag_costs_the_sender_nothing),
        cmocka_unit_test(broadcast_in_one_vlan_leaves_multicast_in_another_whole),
        cmocka_unit_test(a_full_table_and_strangers_cost_a_reservation_nothing),
        cmocka_unit_test(permutations_run_at_line_rate_with_or_without_small_reservations),
        cmocka_unit_test(deflection_carries_a_pair_whatever_its_queue),
        cmocka_unit_test(one_stream_reaches_all_ports_beside_unicast_from_its_module),
        cmocka_unit_test(a_group_of_63_keeps_its_bound_while_every_receiver_is_flooded),
        cmocka_unit_test(twenty_microseconds_hold_while_everything_bursts),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
