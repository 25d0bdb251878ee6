/* SPDX-License-Identifier: BSD-3-Clause */
/* What an lcore's schedule gives reservations, and how it shares the rest of its time. */
#include "rig.h"

#include <stdlib.h>

#define DEAR "cost = \"1 us\";"
#define URGENT_PAIR "{ from = \"p%u\"; to = \"p%u\"; class = \"urgent\"; %s },\n"

static struct psw_config *three_streams(const char *const terms[3], bool one_port, const char *rest)
{
    char *text = ports_text(12, DEAR, true);
    append(&text, "reservations = (");
    for (unsigned index = 0; index < 3; index++)
        append(&text, URGENT_PAIR, 2 * index, one_port ? 1 : 2 * index + 1, terms[index]);
    append(&text, "); %s", rest);
    return parse(text);
}

/* Every port floods, the streams' own too: some with broadcasts, and the rest at the streams. */
static void overload(struct rig *rig, uint64_t duration)
{
    for (size_t index = 0; index < rig->config->reservation_count; index++) {
        struct source source = keeping_to(rig->config, index, 0);
        source.rhythm = 3 * MS;
        rig_add(rig, source);
    }
    for (unsigned from = 0; from < 12; from++)
        rig_add(rig, (struct source){from,
                                     from % 4 == 3 ? EVERYONE
                                     : from == 1   ? 3
                                                   : 1,
                                     .rate = 1e9, .shortest = from % 2 ? 60 : 1514});
    rig_run(rig, duration);
    rig_drain(rig);
}

static void sixty_microseconds_hold_beside_longer_deadlines(void **state)
{
    static const char *const terms[] = {"rate = \"5M\"; burst = 300; deadline = \"60 us\";",
                                        "rate = \"10M\"; burst = 800; deadline = \"200 us\";",
                                        "rate = \"40M\"; deadline = \"600 us\";"};
    for (unsigned one_port = 0; one_port < 2; one_port++) {
        struct rig *rig = rig_create(*state, three_streams(terms, one_port, ""), true);
        overload(rig, 30 * MS);
        for (unsigned index = 0; index < 3; index++) {
            const struct psw_reservation *own = &rig->config->reservations[index];
            assert_in_range(rig->sources[index].at[own->to].limit, 1, own->deadline_ns);
        }
        assert_int_equal(rig_breaches(rig, true), 0);
        rig_finish(rig);
    }
}

static void a_smooth_order_gives_shorter_bounds_and_the_lcore_follows_it(void **state)
{
    static const char *const terms[] = {"rate = \"5M\"; burst = 300;", "rate = \"20M\";",
                                        "rate = \"100M\"; burst = 20000;"};
    uint64_t bounds[2][3], worst[2];
    for (unsigned random = 0; random < 2; random++) {
        struct rig *rig = rig_create(*state,
                                     three_streams(terms, false,
                                                   random ? "fabric = { scheduler = \"random\"; };"
                                                          : "fabric = { scheduler = \"hurr\"; };"),
                                     true);
        overload(rig, 30 * MS);
        assert_int_equal(rig_breaches(rig, true), 0);
        for (unsigned index = 0; index < 3; index++)
            bounds[random][index] = rig->sources[index].at[2 * index + 1].limit;
        worst[random] = rig->sources[0].at[1].worst;
        rig_finish(rig);
    }
    for (unsigned index = 0; index < 3; index++)
        assert_true(bounds[0][index] && bounds[1][index] > bounds[0][index] * 11 / 10);
    assert_int_not_equal(worst[0], worst[1]);
}

static void a_babbler_among_256_streams_costs_the_others_nothing(void **state)
{
    char *text = ports_text(6, "cost = \"300 ns\";", true);
    append(&text, "reservations = (");
    for (unsigned host = 1; host <= 256; host++)
        append(&text,
               "{ from = \"p0\"; to = \"p%u\"; period = \"1 ms\"; size = 120; "
               "match = { source_mac = \"02:00:00:%02x:%02x:00\"; }; },\n",
               1 + host % 2, host >> 8, host & 255);
    append(&text, ");");
    struct rig *rig = rig_create(*state, parse(text), true);
    for (unsigned index = 1; index < 256; index++)
        rig_add(rig, keeping_to(rig->config, index, index + 1));
    const struct source *babbler = rig_add(rig, (struct source){0, 2, 1, .rate = 1e9});
    for (unsigned from = 3; from < 6; from++)
        rig_add(rig, (struct source){from, from == 5 ? EVERYONE : from - 2, .rate = 1e9});
    rig_run(rig, 20 * MS);
    rig_drain(rig);
    assert_true(babbler->sent > 15000 && babbler->at[2].count < babbler->sent);
    assert_true(rig->sources[0].sent > 12 && rig->sources[0].at[1].limit);
    assert_int_equal(rig_breaches(rig, true), 0);
    rig_finish(rig);
}

/* A broadcast costs 23 sends, and its sender gets no more of the lcore for that. */
static void a_flooder_gets_one_share_of_the_lcore(void **state)
{
    struct rig *rig = rig_create(*state, parse(ports_text(24, "cost = \"2 us\";", true)), true);
    const struct source *unicast = rig_add(rig, (struct source){0, 1, .rate = 1e9});
    const struct source *flooder = rig_add(rig, (struct source){2, EVERYONE, .rate = 1e9});
    rig_run(rig, 60 * MS);
    const uint64_t copies = 23 * flooder->at[5].count, own = unicast->at[1].count;
    assert_in_range(copies + own, 26000, 30000);
    assert_in_range(own, copies * 8 / 10, copies * 12 / 10);
    rig_finish(rig);
}

static void idle_reservations_cost_no_throughput(void **state)
{
    uint64_t carried[2];
    for (unsigned reserved = 0; reserved < 2; reserved++) {
        char *text = ports_text(12, DEAR, true);
        append(&text, "reservations = (");
        for (unsigned from = 0; reserved && from < 12; from++)
            append(&text, URGENT_PAIR, from, (from + 5) % 12, "rate = \"30M\";");
        append(&text, ");");
        struct rig *rig = rig_create(*state, parse(text), true);
        for (unsigned from = 0; from < 12; from++)
            rig_add(rig, (struct source){from, (from + 1) % 12, .rate = 2e8});
        rig_run(rig, 30 * MS);
        carried[reserved] = 0;
        for (unsigned port = 0; port < 12; port++)
            carried[reserved] += rig->received[port];
        rig_finish(rig);
    }
    assert_true(carried[0] > 24000 && carried[1] > carried[0] * 98 / 100);
}

static void a_stream_does_not_wait_for_its_own_ports_broadcasts_to_be_copied(void **state)
{
    char *text = ports_text(40, DEAR, true);
    append(&text, "reservations = (" URGENT_PAIR ");", 0, 1, "period = \"97 us\"; size = 60;");
    struct rig *rig = rig_create(*state, parse(text), true);
    rig_add(rig, keeping_to(rig->config, 0, 0));
    for (unsigned from = 0; from < 4; from++)
        rig_add(rig, (struct source){from, EVERYONE, .rate = 1e9});
    rig_run(rig, 20 * MS);
    rig_drain(rig);
    assert_true(rig->sources[0].at[1].limit && rig->sources[0].sent > 100);
    assert_int_equal(rig_breaches(rig, true), 0);
    rig_finish(rig);
}

/* The modelled NICs return and refill 32 descriptors in a call. */
static void short_bursts_and_slow_refills_cost_a_fast_stream_nothing(void **state)
{
    char *text = NULL;
    append(&text, "ports = (");
    for (unsigned port = 0; port < 6; port++)
        append(&text,
               "{ name = \"p%u\"; device = \"0000:0%u:00.0\"; rate = \"10G\"; mtu = 1500; "
               "macs = \"02:00:00:00:00:%02x\"; },",
               port, port + 1, port);
    append(&text, "); reservations = ({ from = \"p0\"; to = \"p1\"; rate = \"3G\"; });");
    struct rig *rig = rig_create(*state, parse(text), true);
    const struct source *stream =
        rig_add(rig, (struct source){0, 1, .rate = 3e9, .reservation = 1});
    for (unsigned from = 2; from < 6; from++)
        rig_add(rig, (struct source){from, from ^ 1, .rate = 1e10});
    rig_run(rig, 10 * MS);
    rig_drain(rig);
    assert_true(stream->sent > 40000 && stream->at[1].limit);
    assert_int_equal(stream->at[1].count, stream->sent);
    assert_int_equal(stream->at[1].late, 0);
    rig_finish(rig);
}

/* The sends take all of one lcore, so the other must have done the receiving. */
static void an_input_and_an_output_lcore_share_the_work(void **state)
{
    char *text = ports_text(4, DEAR, true);
    append(&text,
           "placement = ({ module = 0; input = 0; output = 1; },"
           "{ module = 1; input = 0; output = 1; }); reservations = (" URGENT_PAIR ");",
           0, 1, "rate = \"5M\"; burst = 300; deadline = \"100 us\";");
    struct rig *rig = rig_create(*state, parse(text), true);
    const struct source *stream = rig_add(rig, keeping_to(rig->config, 0, 0));
    for (unsigned from = 0; from < 4; from++)
        rig_add(rig, (struct source){from, from == 1 ? 2 : 1, .rate = 3e8});
    rig_run(rig, 30 * MS);
    assert_in_range(rig->received[1] + rig->received[2], 24000, 30000);
    assert_in_range(psw_model_switch_lcore(rig->model, 0).busy_ns, 5 * MS, 15 * MS);
    rig_drain(rig);
    assert_in_range(stream->at[1].limit, 1, 100 * US);
    assert_int_equal(rig_breaches(rig, true), 0);
    rig_finish(rig);
}

static void a_mirror_gets_both_ways_and_costs_its_traffic_nothing(void **state)
{
    for (unsigned lcores = 1; lcores <= 2; lcores++) {
        char *text = ports_text(4, "cost = \"200 ns\";", true);
        strcpy(strrchr(text, ')'), "");
        append(&text,
               "{ name = \"watch\"; rate = \"1G\"; mtu = 1500; mirror = \"p1\"; });"
               "lcores = [\"0-%u\"]; reservations = (" URGENT_PAIR ");",
               lcores - 1, 0, 1, "rate = \"20M\";");
        struct rig *rig = rig_create(*state, parse(text), true);
        const struct source *stream = rig_add(rig, keeping_to(rig->config, 0, 0));
        const struct source *in = rig_add(rig, (struct source){1, 2, .rate = 9e8, .shortest = 900});
        const struct source *out =
            rig_add(rig, (struct source){2, 1, .rate = 9e8, .shortest = 900});
        const struct source *other = rig_add(rig, (struct source){3, 0, .rate = 1e8});
        rig_run(rig, 60 * MS);
        rig_drain(rig);
        assert_int_equal(rig_breaches(rig, true), 0);
        assert_int_equal(in->at[2].count + out->at[1].count, in->sent + out->sent);
        assert_true(in->at[4].count && out->at[4].count && stream->at[4].count);
        assert_in_range(in->at[4].count + out->at[4].count, 7000, in->sent + out->sent - 1);
        assert_int_equal(other->at[4].count, 0);
        rig_finish(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_babbler_among_256_streams_costs_the_others_nothing),
        cmocka_unit_test(a_flooder_gets_one_share_of_the_lcore),
        cmocka_unit_test(a_mirror_gets_both_ways_and_costs_its_traffic_nothing),
        cmocka_unit_test(an_input_and_an_output_lcore_share_the_work),
        cmocka_unit_test(short_bursts_and_slow_refills_cost_a_fast_stream_nothing),
        cmocka_unit_test(a_stream_does_not_wait_for_its_own_ports_broadcasts_to_be_copied),
        cmocka_unit_test(idle_reservations_cost_no_throughput),
        cmocka_unit_test(a_smooth_order_gives_shorter_bounds_and_the_lcore_follows_it),
        cmocka_unit_test(sixty_microseconds_hold_beside_longer_deadlines),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
