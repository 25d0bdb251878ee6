/* SPDX-License-Identifier: BSD-3-Clause */
/* Order, ceilings and marks at a port, with lcores that take no time and with lcores that do. */
#include "rig.h"

#include <stdlib.h>

static void a_flow_keeps_its_order_when_its_destination_is_learned(void **state)
{
    for (unsigned core_time = 0; core_time < 2; core_time++) {
        char *text = ports_text(4, "", false);
        append(&text, "reservations = ({ from = \"p0\"; to = \"p1\"; rate = \"700M\"; });");
        struct rig *rig = rig_create(*state, parse(text), core_time);
        const struct source *stream =
            rig_add(rig, (struct source){0, 1, .rate = 6e8, .shortest = 1000});
        rig_add(rig, (struct source){1, 0, .rate = 1, .burst = 84, .start = 3 * MS});
        for (unsigned from = 2; from < 4; from++)
            rig_add(rig, (struct source){from, EVERYONE, .rate = 1e9, .shortest = 1514});
        rig_run(rig, 10 * MS);
        rig_drain(rig);
        struct psw_record_since record;
        psw_fabric_record(rig->fabric, 0, 1, &record);
        assert_true(stream->at[1].worst > 500 * US && record.outside > 100);
        assert_int_equal(stream->at[1].count, stream->sent);
        assert_int_equal(stream->at[1].reordered, 0);
        rig_finish(rig);
    }
}

/* While a port is congested, each flow under the ceiling has bought credit that it cannot use. */
static void a_ceiling_lets_out_its_burst_and_one_frame_after_congestion(void **state)
{
    for (unsigned lcores = 0; lcores < 3; lcores++)
        for (unsigned burst = 200; burst <= 3000; burst += 2800) {
            char *text = ports_text(16, "", true);
            append(&text,
                   "ceilings = ({ to = \"p1\"; class = \"urgent\"; rate = \"100M\"; "
                   "burst = %u; }); lcores = [\"0-%u\"];",
                   burst, lcores == 2);
            struct rig *rig = rig_create(*state, parse(text), lcores);
            const unsigned length = burst < 1000 ? 60 : 1500;
            rig->drain = 1e8;
            for (unsigned from = 2; from < 10; from++)
                rig_add(rig,
                        (struct source){from, 1, .type = URGENT, .rate = 1e8, .shortest = length});
            for (unsigned from = 2; from < 16; from++)
                rig_add(rig,
                        (struct source){from, 1, .rate = 2e8, .shortest = 1500, .stop = 3 * MS});
            rig_run(rig, 30 * MS);
            /* With core time, the device is given a port's packets up to `catch_up` ahead. */
            const double ahead = lcores ? 250e-6 * 1e8 / 8 : 0;
            uint64_t bytes = 0;
            for (unsigned index = 0; index < 8; index++)
                bytes += rig->sources[index].at[1].bytes;
            /* The congestion lasts 9 ms, and until then a short burst ends a turn early. */
            assert_in_range(bytes, 21e-3 * 1e8 / 8, 31e-3 * 1e8 / 8);
            assert_in_range(rig->most_at_once, 1, burst + ahead + psw_wire_bytes(length) + 1);
            rig_finish(rig);
        }
}

static void two_pairs_that_both_want_a_little_more_than_half_get_half(void **state)
{
    for (unsigned core_time = 0; core_time < 2; core_time++) {
        struct psw_config *config = parse(ports_text(3, "", true));
        config->ports[2].rate = 100000000;
        struct rig *rig = rig_create(*state, config, core_time);
        const struct source *more = rig_add(rig, (struct source){0, 2, .rate = 60e6, .burst = 200});
        const struct source *less = rig_add(rig, (struct source){1, 2, .rate = 55e6, .burst = 200});
        rig_run(rig, 100 * MS);
        assert_in_range(more->at[2].count, less->at[2].count * 98 / 100,
                        less->at[2].count * 104 / 100);
        rig_finish(rig);
    }
}

static void a_grant_never_overtakes_the_excess_that_bypassed(void **state)
{
    char *text = ports_text(3, "cost = \"1 us\";", true);
    append(&text, "reservations = ({ from = \"p0\"; to = \"p1\"; rate = \"10M\"; burst = 200; });");
    struct rig *rig = rig_create(*state, parse(text), true);
    const struct source *source =
        rig_add(rig, (struct source){0, 1, .rate = 250e6, .burst = 20000, .rhythm = MS});
    rig_add(rig, (struct source){1, 2, .rate = 1e9});
    rig_run(rig, 5 * MS);
    rig_drain(rig);
    assert_true(source->sent > 500);
    assert_int_equal(source->at[1].count, source->sent);
    assert_int_equal(source->at[1].reordered, 0);
    rig_finish(rig);
}

static void a_fast_port_marks_before_its_queue_overflows(void **state)
{
    char *text = NULL;
    append(&text, "ports = ({ name = \"p0\"; rate = \"25G\"; },"
                  "{ name = \"p1\"; rate = \"2.5G\"; aqm = \"fq_codel\"; });");
    struct rig *rig = rig_create(*state, parse(text), false);
    const struct source *source = rig_add(
        rig, (struct source){0, 1, .rate = 2.625e9, .burst = 9000, .shortest = 1514, .ecn = true});
    rig_run(rig, 300 * MS);
    assert_true(source->marked > 0);
    rig_finish(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flow_keeps_its_order_when_its_destination_is_learned),
        cmocka_unit_test(two_pairs_that_both_want_a_little_more_than_half_get_half),
        cmocka_unit_test(a_fast_port_marks_before_its_queue_overflows),
        cmocka_unit_test(a_grant_never_overtakes_the_excess_that_bypassed),
        cmocka_unit_test(a_ceiling_lets_out_its_burst_and_one_frame_after_congestion),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
