/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/random.h"
#include "forward/headers.h"
#include "rig.h"

static const uint8_t *trailer_of(const struct frame *frame)
{
    return frame->bytes + frame->length - 6;
}

static void each_lan_gets_a_padded_copy_with_its_trailer(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_PRP, 2, 1);
    const struct {
        unsigned length, vlan, on_wire, size;
    } cases[] = {{42, 0, 66, 52}, {60, 0, 66, 52}, {60, 5, 70, 52}, {100, 5, 106, 88}};
    for (unsigned i = 0; i < RTE_DIM(cases); i++) {
        const struct frame frame = frame_of(1, 2, i, cases[i].length, cases[i].vlan);
        struct rte_mbuf *shared = packet_of(&frame), *packet = shared;
        memset(rte_pktmbuf_mtod_offset(shared, void *, frame.length), 0xee, 32);
        rte_mbuf_refcnt_update(shared, 1);
        assert_int_equal(psw_bond_transmit(rig->bond, &packet, 1, &(enum psw_drop){0}, rig->now),
                         1);
        for (unsigned lan = 0; lan < 2; lan++) {
            const struct frame *sent = rig_last(rig, lan);
            const uint8_t trailer[] = {0, i, 0xa0 + 0x10 * lan, cases[i].size, 0x88, 0xfb};
            assert_int_equal(sent->length, cases[i].on_wire);
            assert_memory_equal(sent->bytes, frame.bytes, sent->length - 6);
            assert_memory_equal(trailer_of(sent), trailer, 6);
        }
        assert_true(shared->pkt_len == frame.length && !shared->next);
        assert_int_equal(*rte_pktmbuf_mtod_offset(shared, uint8_t *, frame.length), 0xee);
        rte_pktmbuf_free(shared);
    }
    rig_destroy(rig);
}

static void a_trailer_is_found_wherever_a_chain_is_cut(void **state __rte_unused)
{
    struct rig *from = rig_create(PSW_BOND_PRP, 2, 1), *to = rig_create(PSW_BOND_PRP, 2, 2);
    for (uint32_t cut = 90; cut < 106; cut++) {
        rig_send(from, frame_of(1, 2, cut, 100, 0));
        struct frame head = *rig_last(from, 0), tail = {head.length - cut, {0}};
        memcpy(tail.bytes, head.bytes + cut, tail.length);
        head.length = cut;
        struct rte_mbuf *packet = packet_of(&head);
        rte_pktmbuf_chain(packet, packet_of(&tail));
        assert_int_equal(psw_bond_accept(to->bond, 0, packet, to->now), PSW_BOND_PASS);
        assert_int_equal(packet->pkt_len, 100);
        assert_int_equal(rte_mbuf_check(packet, true, &(const char *){NULL}), 0);
        rte_pktmbuf_free(packet);
        assert_int_equal(rig_offer(to, 1, *rig_last(from, 1)), PSW_DROP_DUPLICATE);
    }
    rig_destroy(from);
    rig_destroy(to);
}

static void frames_without_a_true_trailer_pass_whole(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_PRP, 2, 1);
    const uint8_t ends[][4] = {
        {0, 0, 0, 0}, {0xa0, 51, 0x88, 0xfb}, {0xa0, 48, 0x88, 0xfb}, {0xc0, 52, 0x88, 0xfb}};
    for (unsigned i = 0; i < 2 * RTE_DIM(ends); i++) {
        struct frame frame = frame_of(1, 2, 0, 66, 0);
        memcpy(frame.bytes + 62, ends[i / 2], 4);
        assert_int_equal(rig_receive(rig, i % 2, &frame), PSW_BOND_PASS);
        assert_int_equal(frame.length, 66);
    }
    rig_run(rig, SECOND);
    assert_int_equal(rig_figure(rig, "members", 1, "no_trailer"), RTE_DIM(ends));
    assert_false(rig_warns(rig, ""));
    rig_destroy(rig);
}

static void a_full_lan_does_not_hold_up_the_other(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_PRP, 2, 1);
    struct rte_mbuf *packets[40];
    for (unsigned i = 0; i < RTE_DIM(packets); i++) {
        const struct frame frame = frame_of(1, 2, i, i == 3 ? 120 : 60, 0);
        packets[i] = packet_of(&frame);
    }
    enum psw_drop refusal;
    rig->members[0].refuses = rig->members[1].refuses = true;
    rig->members[0].refusal = PSW_DROP_NIC_ERROR;
    rig->members[1].refusal = PSW_PORT_BUSY;
    assert_int_equal(psw_bond_transmit(rig->bond, packets, 40, &refusal, rig->now), 0);
    assert_int_equal(refusal, PSW_PORT_BUSY);

    rig->members[0].refuses = rig->members[1].refuses = false;
    rig->members[0].longest = 100;
    assert_int_equal(psw_bond_transmit(rig->bond, packets, 6, &refusal, rig->now), 6);
    assert_int_equal(rig_figure(rig, "members", 0, "unsent"), 1);
    rig->members[1].refuses = true;
    assert_int_equal(psw_bond_transmit(rig->bond, packets + 6, 34, &refusal, rig->now), 34);
    assert_int_equal(rig_figure(rig, "members", 1, "unsent"), 34);
    assert_int_equal(psw_read16(trailer_of(rig_last(rig, 0))), 39);
    rig_destroy(rig);
}

/* How many of LAN A's frames since `first` supervise a host. */
static unsigned supervisions(const struct rig *rig, unsigned first, uint32_t host)
{
    unsigned count = 0;
    assert_true(rig->members[0].count - first <= KEPT_FRAMES);
    for (unsigned i = first; i < rig->members[0].count; i++) {
        const struct frame *frame = &rig->members[0].sent[i % KEPT_FRAMES];
        count += frame->bytes[1] == 0x15 && frame->bytes[7] == 0 && frame_source(frame) == host;
    }
    return count;
}

static void hosts_are_supervised_until_they_fall_silent_or_move(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_PRP, 2, 1);
    rig_send(rig, frame_of(7, 2, 0, 60, 0));
    rig_send(rig, frame_of(8, 2, 0, 60, 5));
    rig_run(rig, 5 * SECOND);
    assert_int_equal(supervisions(rig, 0, 7), 3);
    assert_int_equal(supervisions(rig, 0, 8), 3);
    assert_int_equal(rig->members[0].count, 2 + 3 * 3);
    assert_int_equal(rig->members[1].count, 2 + 3 * 3);
    assert_int_equal(rig_offer(rig, 0, frame_of(8, 2, 0, 60, 5)), PSW_BOND_PASS);
    rig_run(rig, 100 * SECOND);
    assert_int_equal(supervisions(rig, 0, 7), 30);
    assert_int_equal(supervisions(rig, 0, 8), 3);
    rig_destroy(rig);
}

static void a_flood_of_sources_neither_evicts_a_host_nor_fills_the_lan(void **state __rte_unused)
{
    struct rig *rig = rig_create(PSW_BOND_PRP, 2, 1);
    for (unsigned i = 0; i < 2; i++)
        rig_send(rig, frame_of(7, 2, i, 60, 0));
    for (unsigned i = 0; i < 50000; i++, rig->now += US)
        rig_send(rig, frame_of(1000 + i, 2, 0, 60, 0));
    unsigned found = 0;
    for (unsigned second = 0; second < 10; second++) {
        const unsigned first = rig->members[0].count;
        rig_run(rig, SECOND);
        assert_in_range(rig->members[0].count - first, 1, 1000000 / (94 * 8));
        found += supervisions(rig, first, 7);
    }
    assert_true(found);
    rig_destroy(rig);
}

static void supervision_alone_shows_a_dead_or_wrong_lan(void **state __rte_unused)
{
    struct rig *from = rig_create(PSW_BOND_PRP, 2, 1), *to = rig_create(PSW_BOND_PRP, 2, 2);
    assert_int_equal(rig_offer(to, 0, *rig_last(from, 0)), PSW_DROP_BOND_CONTROL);
    rig_run(to, SECOND);
    assert_true(rig_warns(to, "member b (LAN B) misses") && !rig_warns(to, "LAN A"));
    rig_run(to, 11 * SECOND);
    assert_false(rig_warns(to, ""));

    rig_send(from, frame_of(7, 2, 0, 60, 0));
    assert_int_equal(rig_offer(to, 0, *rig_last(from, 1)), PSW_BOND_PASS);
    assert_int_equal(rig_offer(to, 1, *rig_last(from, 0)), PSW_DROP_DUPLICATE);
    assert_int_equal(rig_figure(to, "members", 0, "wrong_lan"), 1);
    assert_true(rig_warns(to, "member a (LAN A) gets frames of the other LAN"));
    /* Where the LANs are joined, a box gets its own frames back. */
    assert_int_equal(rig_offer(from, 1, *rig_last(from, 0)), PSW_DROP_DUPLICATE);
    rig_destroy(from);
    rig_destroy(to);
}

static void any_bytes_are_safe_in_every_mode(void **state __rte_unused)
{
    static const uint8_t likely[] = {0, 1, 2, 20, 0x81, 0x88, 0x09, 0xfb, 0xa0, 0xb0, 6, 10};
    struct psw_random random = {1};
    for (enum psw_bond_mode mode = PSW_BOND_PRP; mode <= PSW_BOND_LACP; mode++) {
        struct rig *rig = rig_create(mode, 2, 1);
        for (unsigned i = 0; i < 20000; i++) {
            struct frame frame = {1 + psw_random_below(&random, i % 2 ? 30 : 140), {0}};
            for (unsigned at = 0; at < frame.length; at++)
                frame.bytes[at] = likely[psw_random_below(&random, sizeof(likely))];
            if (i % 3 == 0 && frame.length > 2)
                psw_write16(frame.bytes + frame.length - 2, 0x88fb);
            rig_send(rig, frame);
            if (rig_receive(rig, i / 2 % 2, &frame) == PSW_BOND_PASS)
                assert_true(frame.length >= RTE_ETHER_HDR_LEN);
            rig_run(rig, MS);
        }
        rig_destroy(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(each_lan_gets_a_padded_copy_with_its_trailer),
        rig_test(a_trailer_is_found_wherever_a_chain_is_cut),
        rig_test(frames_without_a_true_trailer_pass_whole),
        rig_test(a_full_lan_does_not_hold_up_the_other),
        rig_test(hosts_are_supervised_until_they_fall_silent_or_move),
        rig_test(a_flood_of_sources_neither_evicts_a_host_nor_fills_the_lan),
        rig_test(supervision_alone_shows_a_dead_or_wrong_lan),
        rig_test(any_bytes_are_safe_in_every_mode),
    };
    return cmocka_run_group_tests(tests, rig_start, NULL);
}
