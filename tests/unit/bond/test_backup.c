/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/headers.h"
#include "rig.h"

static unsigned carrier_of(struct rig *rig)
{
    assert_int_equal(rig_send(rig, frame_of(1, 100, 0, 60, 0)), PSW_BOND_PASS);
    unsigned member = 0;
    while (!rig_figure(rig, "members", member, "carrying"))
        member++;
    assert_int_equal(rig_last(rig, member)->bytes[5], 100);
    return member;
}

static void only_the_active_member_is_heard(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_BACKUP, 2, 1);
    assert_int_equal(carrier_of(rig), 0);
    assert_int_equal(rig_offer(rig, 0, frame_of(100, 1, 0, 60, 0)), PSW_BOND_PASS);
    assert_int_equal(rig_offer(rig, 1, frame_of(100, 1, 0, 60, 0)), PSW_DROP_DUPLICATE);
    rig_run(rig, 5 * SECOND);
    assert_true(rig->members[0].count == 1 && rig->members[1].count == 0);
    rig_destroy(rig);
}

static void a_failover_announces_every_host_in_its_vlan(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_BACKUP, 2, 1);
    for (unsigned host = 1; host <= 300; host++)
        rig_send(rig, frame_of(host, 1000, 0, 64, host % 3));
    /* One has moved to the network. The standby member only echoes the other. */
    rig_offer(rig, 0, frame_of(300, 1, 0, 60, 0));
    rig_offer(rig, 1, frame_of(3, 1, 0, 60, 0));
    rig_run(rig, MS);
    rig->members[0].cut = true;
    for (unsigned i = 0; i < 5; i++)
        rig_send(rig, frame_of(3, 1000, i, 60, 0));
    rig->members[1].refuses = true;
    rig->members[1].refusal = PSW_PORT_BUSY;
    rig_run(rig, MS);
    rig->members[1].refuses = false;
    rig_run(rig, MS);

    bool announced[300] = {false};
    assert_int_equal(rig->members[1].count, 299);
    for (const struct frame *frame = rig->members[1].sent; frame->length; frame++) {
        const uint32_t host = frame_source(frame);
        assert_true(host < 300 && !announced[host] && frame->bytes[0] == 0xff);
        announced[host] = true;
        assert_int_equal(psw_outer_tag(frame->bytes, frame->length), host % 3 ? (int)host % 3 : -1);
        assert_int_equal(psw_payload_of(frame->bytes, frame->length).type, 0x8035);
    }
    rig_run(rig, SECOND);
    assert_int_equal(rig->members[1].count, 3 * 299);
    assert_int_equal(rig_figure(rig, NULL, 0, "failovers"), 1);
    assert_int_equal(rig_figure(rig, "events", 0, "announced"), 299);
    assert_int_equal(rig_figure(rig, "events", 0, "packets_lost"), 5);
    assert_int_equal(rig_figure(rig, "events", 0, "outage_ns"), 2 * MS);
    assert_true(rig_warns(rig, "member a has no carrier"));
    rig_destroy(rig);
}

static struct frame igmp(uint32_t host, uint8_t type)
{
    struct frame frame = frame_of(host, 0, 0, 60, 0);
    memcpy(frame.bytes, (uint8_t[]){1, 0, 0x5e, 1, 2, 3}, 6);
    memcpy(frame.bytes + 12, (uint8_t[]){8, 0, 0x45, 0, 0, 28, 0, 0, 0, 0, 1, 2}, 12);
    frame.bytes[34] = type;
    return frame;
}

static void a_failover_repeats_the_joins_and_leaves_that_still_hold(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_BACKUP, 2, 1);
    for (unsigned i = 0; i < 2000; i++)
        rig_send(rig, igmp(1, 0x12));
    rig->now += 300 * SECOND;
    const struct frame sent[] = {igmp(1, 0x16), igmp(1, 0x17), igmp(1, 0x11), igmp(2, 0x16)};
    for (unsigned i = 0; i < RTE_DIM(sent); i++)
        rig_send(rig, sent[i]);
    rig_offer(rig, 0, frame_of(2, 1, 0, 60, 0));
    rig->members[0].cut = true;
    rig_run(rig, MS);
    assert_int_equal(rig->members[1].count, 3);
    assert_memory_equal(&rig->members[1].sent[1], sent, 2 * sizeof(*sent));
    rig_destroy(rig);
}

static void the_preferred_member_returns_once_it_is_steady(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_BACKUP, 3, 1);
    for (unsigned flap = 0; flap < 6; flap++) {
        rig->members[0].cut = flap % 2 == 0;
        rig_run(rig, 900 * MS);
        assert_int_equal(carrier_of(rig), 1);
    }
    rig_run(rig, 101 * MS);
    assert_int_equal(carrier_of(rig), 0);
    assert_int_equal(rig_figure(rig, NULL, 0, "failovers"), 1);

    /* What was on its way: for our host by the old path, a flood by both, and our own flood. */
    assert_int_equal(rig_offer(rig, 1, frame_of(100, 1, 0, 60, 0)), PSW_BOND_PASS);
    assert_int_equal(rig_offer(rig, 1, frame_of(100, 9, 0, 60, 0)), PSW_DROP_DUPLICATE);
    assert_int_equal(rig_offer(rig, 0, frame_of(100, 9, 0, 60, 0)), PSW_BOND_PASS);
    assert_int_equal(rig_offer(rig, 0, frame_of(1, 9, 0, 60, 0)), PSW_DROP_DUPLICATE);
    rig_run(rig, SECOND);
    assert_int_equal(rig_offer(rig, 1, frame_of(100, 1, 0, 60, 0)), PSW_DROP_DUPLICATE);
    rig_destroy(rig);
}

static void with_no_member_up_packets_are_dropped_until_any_returns(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_BACKUP, 2, 1);
    assert_int_equal(carrier_of(rig), 0);
    rig->members[0].cut = rig->members[1].cut = true;
    rig_run(rig, MS);
    assert_int_equal(rig_send(rig, frame_of(1, 100, 0, 60, 0)), PSW_DROP_LINK_DOWN);
    rig->members[1].cut = false;
    rig_run(rig, MS);
    assert_int_equal(frame_source(rig_last(rig, 1)), 1);
    assert_int_equal(carrier_of(rig), 1);
    rig_destroy(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(only_the_active_member_is_heard),
        rig_test(a_failover_announces_every_host_in_its_vlan),
        rig_test(a_failover_repeats_the_joins_and_leaves_that_still_hold),
        rig_test(the_preferred_member_returns_once_it_is_steady),
        rig_test(with_no_member_up_packets_are_dropped_until_any_returns),
    };
    return cmocka_run_group_tests(tests, rig_start, NULL);
}
