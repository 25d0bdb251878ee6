/* SPDX-License-Identifier: BSD-3-Clause */
/* Checksums and segments. */
#include "offloaded.h"

static struct shape shape_of(unsigned n, uint32_t payload)
{
    return (struct shape){n & 1, n & 2, n & 4, n & 8, false, payload};
}

static void only_unfinished_checksums_change(void **state)
{
    static struct packet packet, before;
    struct psw_random random = {1};
    (void)state;
    for (unsigned n = 0; n < 320; n++) {
        const struct shape shape = shape_of(n, n / 16 * 73);
        build(&packet, shape, &random);
        before = packet;
        /* Padding is no part of the packet. */
        psw_finish_checksum_if_needed(packet.bytes, packet.length + 6);
        assert_valid(packet.bytes, packet.length, packet.network,
                     shape.udp ? IPPROTO_UDP : IPPROTO_TCP);
        psw_finish_checksum(before.bytes, before.length, before.transport, shape.udp ? 6 : 16);
        psw_finish_checksum_if_needed(packet.bytes, packet.length);
        assert_memory_equal(packet.bytes, before.bytes, packet.length);

        before.bytes[packet.transport] = ++packet.bytes[packet.transport];
        psw_finish_checksum_if_needed(packet.bytes, packet.length);
        assert_memory_equal(packet.bytes, before.bytes, packet.length);
    }
}

/* RFC 3720, B.4: the CRC of 32 zero bytes. */
static void sctp_gets_its_crc(void **state)
{
    uint8_t frame[40] = {0};
    (void)state;
    psw_finish_checksum(frame, sizeof(frame), 8, 8);
    assert_memory_equal(frame + 16, "\xaa\x36\x91\x8a", 4);
}

static void check_segments(struct shape shape, uint32_t size, struct psw_random *random)
{
    static struct packet packet;
    static uint8_t frame[LONGEST];
    build(&packet, shape, random);
    struct psw_segmenter segmenter;
    struct psw_segment segment;
    assert_true(
        psw_segmenter_begin(&segmenter, packet.bytes, packet.length, packet.transport, size));
    uint32_t done = 0;
    for (; psw_segmenter_next(&segmenter, &segment); done += segment.payload_length) {
        const bool last = shape.payload - done <= size;
        assert_int_equal(segment.payload_length, last ? shape.payload - done : size);
        assert_ptr_equal(segment.payload, packet.bytes + packet.payload + done);
        const uint32_t length = segment.header_length + segment.payload_length;
        memcpy(frame, segment.headers, segment.header_length);
        memcpy(frame + segment.header_length, segment.payload, segment.payload_length);
        assert_valid(frame, length, packet.network, shape.udp ? IPPROTO_UDP : IPPROTO_TCP);
        if (shape.tunnel)
            assert_valid(frame, length, packet.outer, IPPROTO_UDP);
        if (shape.tunnel || !shape.ipv6)
            assert_int_equal(sum(frame + packet.outer, 20, 0), 0xffff);
        if (shape.udp)
            continue;
        const uint8_t *tcp = frame + segment.header_length - TCP_HEADER;
        assert_int_equal((uint32_t)psw_get16(tcp + 4) << 16 | psw_get16(tcp + 6), SEQUENCE + done);
        assert_int_equal(tcp[13], 0x10 | (done ? 0 : 0x80) | (last ? 0x09 : 0));
    }
    assert_int_equal(done, shape.payload);
}

static void segments_are_what_a_nic_would_send(void **state)
{
    struct psw_random random = {2};
    (void)state;
    for (unsigned n = 0; n < 160; n++)
        check_segments(shape_of(n, 1 + psw_random_next(&random) % 30000),
                       1 + psw_random_next(&random) % 1500, &random);
    check_segments((struct shape){.big = true, .payload = 180000}, 1448, &random);
    check_segments((struct shape){.big = true, .ipv6 = true, .payload = 180000}, 1428, &random);
}

static void a_header_that_cannot_be_found_is_refused(void **state)
{
    static struct packet packet;
    struct psw_random random = {3};
    struct psw_segmenter segmenter;
    struct psw_segment segment;
    (void)state;
    build(&packet, (struct shape){.tunnel = true, .payload = 5000}, &random);
    psw_put16(packet.bytes + packet.outer + 22, 1234);
    assert_false(
        psw_segmenter_begin(&segmenter, packet.bytes, packet.length, packet.transport, 99));
    assert_false(psw_segmenter_next(&segmenter, &segment));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_unfinished_checksums_change),
        cmocka_unit_test(sctp_gets_its_crc),
        cmocka_unit_test(segments_are_what_a_nic_would_send),
        cmocka_unit_test(a_header_that_cannot_be_found_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
