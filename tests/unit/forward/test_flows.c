/* SPDX-License-Identifier: BSD-3-Clause */
/* Flow hashes and congestion marks. */
#include "forward/flows.h"
#include "frames.h"

static const char *const destinations[] = {"10.0.0.1", "2001:db8::1"};

static uint32_t hash(struct frame frame, uint32_t seed)
{
    struct rte_mbuf *packet = wrap(&frame);
    uint32_t result = psw_flow_hash(packet, seed);
    unwrap(packet);
    return result;
}

static void a_connection_has_one_hash_whatever_wraps_it(void **state)
{
    (void)state;
    for (unsigned family = 0; family < 2; family++) {
        struct datagram bare = {.destination = destinations[family]}, other = bare;
        uint32_t expected = hash(to_port(bare, 1000, 80), 1);
        other.tags[0] = other.tags[1] = other.options = other.id = other.traffic_class = 4;
        assert_int_equal(hash(to_port(other, 1000, 80), 1), expected);
        assert_int_not_equal(hash(to_port(bare, 1001, 80), 1), expected);
        assert_int_not_equal(hash(to_port(bare, 1000, 81), 1), expected);
        assert_int_not_equal(hash(to_port(bare, 1000, 80), 2), expected);
        other.protocol = IPPROTO_TCP;
        assert_int_not_equal(hash(to_port(other, 1000, 80), 1), expected);

        struct datagram first = bare, later = bare;
        first.more = true;
        later.offset = 32;
        assert_int_equal(hash(to_port(first, 1000, 80), 1), hash(to_port(later, 7, 7), 1));
    }
    uint32_t expected = hash(ethernet(HOST(1), HOST(2), NO_TAG, 0x88b8), 1);
    assert_int_equal(hash(ethernet(HOST(1), HOST(2), 5, 0x88b8), 1), expected);
    assert_int_not_equal(hash(ethernet(HOST(1), HOST(3), NO_TAG, 0x88b8), 1), expected);
}

static void a_wrapping_hides_neither_the_flow_nor_its_ecn(void **state)
{
    (void)state;
    for (unsigned round = 2; round < 2 * WRAPPINGS; round++) {
        struct datagram datagram = {.destination = destinations[round % 2], .traffic_class = 2};
        const struct frame bare = to_port(datagram, 1000, 80);
        struct frame frame = wrapped(bare, round / 2);
        struct rte_mbuf *packet = wrap(&frame);
        packet->ol_flags = RTE_MBUF_F_RX_RSS_HASH;
        assert_int_equal(psw_flow_hash(packet, 1), hash(bare, 1));
        assert_true(psw_mark_congestion(packet));
        datagram.traffic_class = 3;
        const struct frame marked = wrapped(to_port(datagram, 1000, 80), round / 2);
        assert_memory_equal(unwrap(packet).bytes, marked.bytes, marked.length);
        for (; frame.length; frame.length--)
            hash(frame, 1);
    }
}

/* Its destination's first byte looks like IP's version, and its second like ECN. */
static void an_ethernet_pseudowire_is_not_taken_for_ip(void **state)
{
    (void)state;
    for (uint64_t first = 0x45; first <= 0x65; first += 0x20) {
        struct frame outer = ethernet(HOST(1), HOST(2), NO_TAG, 0x0800);
        const struct frame inner = ethernet(first << 40 | 0x2200400040, HOST(3), NO_TAG, 0x88b5);
        memcpy(outer.bytes + 14, inner.bytes, 200);
        const struct frame frame = wrapped(outer, MPLS);
        struct rte_mbuf *packet = wrap(&frame);
        assert_false(psw_mark_congestion(packet));
        assert_memory_equal(unwrap(packet).bytes, frame.bytes, frame.length);
    }
}

/* 1,024 random values fill 647 of 1,024 buckets, give or take 10. */
static void hashes_spread_in_their_low_and_high_bits(void **state)
{
    (void)state;
    for (unsigned round = 0; round < 4; round++) {
        bool used[1024] = {0}, rss = round & 1;
        unsigned filled = 0;
        for (unsigned flow = 0; flow < 1024; flow++) {
            struct frame frame =
                to_port((struct datagram){.destination = "10.0.0.1"}, rss ? 0 : flow, 80);
            struct rte_mbuf *packet = wrap(&frame);
            packet->ol_flags = rss ? RTE_MBUF_F_RX_RSS_HASH : 0;
            packet->hash.rss = rss ? flow << 7 : 0;
            unsigned bucket = psw_flow_hash(packet, 9) >> (round & 2 ? 22 : 0) & 1023;
            filled += !used[bucket];
            used[bucket] = true;
            unwrap(packet);
        }
        assert_in_range(filled, 600, 1024);
    }
}

static void only_capable_packets_of_one_owner_are_marked(void **state)
{
    (void)state;
    /* The identifier takes the checksum through all its values. */
    for (unsigned round = 0; round < 65536 + 64; round++) {
        unsigned ecn = round < 65536 ? 2 : round % 4;
        bool shared = round >= 65536 && round & 8;
        struct datagram datagram = {.destination = destinations[round >= 65536 && round & 4],
                                    .tags = {round & 16},
                                    .id = round & 0xffff,
                                    .traffic_class = 0xb8 | ecn};
        struct frame frame = to_port(datagram, 1, 2);
        struct rte_mbuf *packet = wrap(&frame);
        rte_mbuf_refcnt_set(packet, 1 + shared);
        assert_int_equal(psw_mark_congestion(packet), ecn && !shared);
        datagram.traffic_class |= ecn && !shared ? 3 : 0;
        struct frame marked = unwrap(packet), expected = to_port(datagram, 1, 2);
        assert_memory_equal(marked.bytes, expected.bytes, expected.length);
    }
}

static void a_packet_cut_inside_its_ip_header_is_not_marked(void **state)
{
    (void)state;
    for (unsigned family = 0; family < 2; family++) {
        struct frame frame = to_port((struct datagram){.destination = destinations[family],
                                                       .traffic_class = 1,
                                                       .options = 4},
                                     1, 2);
        while (frame.length--) {
            struct rte_mbuf *packet = wrap(&frame);
            uint32_t before = psw_flow_hash(packet, 0);
            assert_int_equal(psw_mark_congestion(packet), frame.length >= (family ? 54 : 34));
            assert_int_equal(psw_flow_hash(packet, 0), before);
            unwrap(packet);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_connection_has_one_hash_whatever_wraps_it),
        cmocka_unit_test(a_wrapping_hides_neither_the_flow_nor_its_ecn),
        cmocka_unit_test(an_ethernet_pseudowire_is_not_taken_for_ip),
        cmocka_unit_test(hashes_spread_in_their_low_and_high_bits),
        cmocka_unit_test(only_capable_packets_of_one_owner_are_marked),
        cmocka_unit_test(a_packet_cut_inside_its_ip_header_is_not_marked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
