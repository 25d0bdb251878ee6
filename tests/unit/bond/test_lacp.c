/* SPDX-License-Identifier: BSD-3-Clause */
#include "rig.h"

#define FLOWS 300

struct cable {
    struct rig *ends[2];
    unsigned members[2];
    unsigned carried[2];
    bool mute; /* it passes nothing, though both ends have a carrier */
};

struct network {
    struct rig *rigs[3];
    struct cable cables[3];
};

/* Member n of the first bond leads to member n of bond `far[n]`. */
static struct network join(unsigned a, unsigned b, unsigned c)
{
    struct network network = {0};
    const unsigned far[] = {a, b, c};
    for (uint8_t i = 0; i < 3; i++)
        network.rigs[i] = rig_create(PSW_BOND_LACP, 3, i);
    for (unsigned i = 0; i < 3; i++)
        network.cables[i] = (struct cable){.ends = {network.rigs[0], network.rigs[far[i]]},
                                           .members = {i, far[i] ? i : (i + 1) % 3}};
    return network;
}

static void carry(struct cable *cable, unsigned end)
{
    const struct rig_member *from = &cable->ends[end]->members[cable->members[end]];
    for (; cable->carried[end] < from->count; cable->carried[end]++) {
        const struct frame *frame = &from->sent[cable->carried[end] % KEPT_FRAMES];
        if (!cable->mute && !from->cut && frame->bytes[0] == 1)
            assert_int_equal(rig_offer(cable->ends[!end], cable->members[!end], *frame),
                             PSW_DROP_BOND_CONTROL);
    }
}

static void run(struct network *network, uint64_t duration)
{
    for (uint64_t spent = 0; spent < duration; spent += MS) {
        for (unsigned i = 0; i < 6; i++)
            carry(&network->cables[i / 2], i % 2);
        for (unsigned i = 0; i < 3; i++)
            rig_run(network->rigs[i], MS);
    }
}

static void part(struct network *network)
{
    for (unsigned i = 0; i < 3; i++)
        rig_destroy(network->rigs[i]);
}

static unsigned carrying(const struct rig *rig)
{
    unsigned bits = 0;
    for (unsigned i = 0; i < rig->count; i++)
        bits |= (unsigned)rig_figure(rig, "members", i, "carrying") << i;
    return bits;
}

static unsigned member_of(struct rig *rig, unsigned flow)
{
    const unsigned before[] = {rig->members[0].count, rig->members[1].count};
    assert_int_equal(rig_send(rig, frame_of(flow, 1000, (uint32_t)rig->now, 60, 0)), PSW_BOND_PASS);
    return rig->members[0].count > before[0] ? 0 : rig->members[1].count > before[1] ? 1 : 2;
}

static void flows_spread_and_only_those_of_a_lost_member_move(void **state __rte_unused)
{
    struct network network = join(1, 1, 1);
    struct rig *rig = network.rigs[0];
    assert_int_equal(rig_send(rig, frame_of(1, 2, 0, 60, 0)), PSW_DROP_LINK_DOWN);
    run(&network, 10 * MS);
    assert_int_equal(carrying(rig), 7);
    unsigned homes[FLOWS], shares[3] = {0};
    for (unsigned flow = 0; flow < FLOWS; flow++)
        shares[homes[flow] = member_of(rig, flow)]++;
    for (unsigned i = 0; i < 3; i++)
        assert_in_range(shares[i], FLOWS / 4, FLOWS / 2);
    run(&network, 10 * SECOND);
    assert_false(rig_warns(rig, ""));

    rig->members[1].cut = network.rigs[1]->members[1].cut = true;
    run(&network, MS);
    for (unsigned flow = 0; flow < FLOWS; flow++) {
        const unsigned member = member_of(rig, flow);
        assert_true(homes[flow] == 1 ? member != 1 : member == homes[flow]);
    }
    rig->members[1].cut = network.rigs[1]->members[1].cut = false;
    run(&network, 490 * MS);
    assert_int_equal(carrying(rig), 5);
    run(&network, 20 * MS);
    for (unsigned flow = 0; flow < FLOWS; flow++)
        assert_int_equal(member_of(rig, flow), homes[flow]);
    assert_int_equal(rig_figure(rig, NULL, 0, "failovers"), 1);
    part(&network);
}

static void a_silent_partner_is_given_up_in_three_seconds(void **state __rte_unused)
{
    struct network network = join(1, 1, 1);
    struct rig *rig = network.rigs[0];
    run(&network, 5500 * MS);
    network.cables[2].mute = true;
    run(&network, 2 * SECOND);
    assert_int_equal(carrying(rig), 7);
    run(&network, SECOND);
    assert_int_equal(carrying(rig), 3);
    assert_int_equal(rig_figure(rig, "events", 0, "outage_ns"), 3 * SECOND);
    run(&network, 4 * SECOND);
    assert_true(rig_warns(rig, "member c hears no LACP"));
    assert_int_equal(rig_offer(rig, 2, frame_of(1, 2, 0, 60, 0)), PSW_DROP_DUPLICATE);
    network.cables[2].mute = false;
    run(&network, 1100 * MS);
    assert_int_equal(carrying(rig), 7);
    part(&network);
}

static void only_members_with_one_partner_are_joined(void **state __rte_unused)
{
    struct network network = join(1, 2, 2);
    struct rig *rig = network.rigs[0];
    run(&network, 5 * SECOND);
    assert_int_equal(carrying(rig), 6);
    assert_int_equal(carrying(network.rigs[1]), 0);
    assert_true(rig_warns(rig, "member a has not agreed"));
    rig->members[1].cut = rig->members[2].cut = true;
    run(&network, 10 * MS);
    assert_int_equal(carrying(rig), 1);
    part(&network);
}

static void members_that_lead_back_carry_nothing(void **state __rte_unused)
{
    struct network network = join(0, 1, 1);
    network.cables[1].mute = true;
    run(&network, 10 * SECOND);
    assert_int_equal(carrying(network.rigs[0]), 4);
    network.rigs[0]->members[2].cut = true;
    run(&network, 10 * SECOND);
    assert_int_equal(carrying(network.rigs[0]), 0);
    part(&network);
}

static void without_a_partner_one_member_serves(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_LACP, 2, 1);
    rig_run(rig, 4 * SECOND);
    assert_int_equal(carrying(rig), 1);
    assert_int_equal(rig_offer(rig, 0, frame_of(1, 2, 0, 60, 0)), PSW_BOND_PASS);
    assert_int_equal(rig_offer(rig, 1, frame_of(1, 2, 0, 60, 0)), PSW_DROP_DUPLICATE);
    rig->members[0].cut = true;
    rig_run(rig, MS);
    assert_int_equal(carrying(rig), 2);
    rig_destroy(rig);
}

static void a_babbling_partner_gets_three_answers_a_second(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_LACP, 2, 1), *other = rig_create(PSW_BOND_LACP, 2, 2);
    for (unsigned i = 0; i < 4999; i++) {
        for (unsigned copy = 0; copy < 10; copy++)
            rig_offer(rig, 0, *rig_last(other, 0));
        rig_run(rig, MS);
    }
    assert_int_equal(rig->members[0].count, 15);
    rig_destroy(rig);
    rig_destroy(other);
}

static void a_partner_gets_no_traffic_until_it_knows_that_we_are_in_sync(void **state __rte_unused)
{
    struct network network = join(1, 1, 1);
    struct rig *rig = network.rigs[0];
    run(&network, 2 * SECOND);
    struct frame stale = *rig_last(network.rigs[1], 0);
    stale.bytes[52] &= ~8;
    rig_offer(rig, 0, stale);
    rig_run(rig, MS);
    assert_int_equal(carrying(rig), 6);
    run(&network, 1100 * MS);
    assert_int_equal(carrying(rig), 7);
    part(&network);
}

static void a_marker_is_answered(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_LACP, 2, 1);
    const struct frame marker = {
        124, {1, 0x80, 0xc2, 0, 0, 2, 2, 0, 0, 0, 0, 9, 0x88, 9, 2, 1, 1, 16, 0, 7, 2, 3, 4, 5}};
    assert_int_equal(rig_offer(rig, 1, marker), PSW_DROP_BOND_CONTROL);
    rig_run(rig, MS);
    const struct frame *response = rig_last(rig, 1);
    assert_true(response->bytes[14] == 2 && response->bytes[16] == 2);
    assert_memory_equal(response->bytes + 17, marker.bytes + 17, 124 - 17);
    rig_destroy(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(flows_spread_and_only_those_of_a_lost_member_move),
        rig_test(a_silent_partner_is_given_up_in_three_seconds),
        rig_test(only_members_with_one_partner_are_joined),
        rig_test(members_that_lead_back_carry_nothing),
        rig_test(without_a_partner_one_member_serves),
        rig_test(a_babbling_partner_gets_three_answers_a_second),
        rig_test(a_partner_gets_no_traffic_until_it_knows_that_we_are_in_sync),
        rig_test(a_marker_is_answered),
    };
    return cmocka_run_group_tests(tests, rig_start, NULL);
}
