/* SPDX-License-Identifier: BSD-3-Clause */
/* Checksums and segments, checked by a plain sum that shares no code with them. */
#include "base/random.h"
#include "port/offload/offload.h"

#include <netinet/in.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#define LONGEST 200000
#define TCP_HEADER 32
#define SEQUENCE 0xffffff00U

struct shape {
    bool ipv6, udp, tagged, tunnel, big;
    uint32_t payload;
};

struct packet {
    uint8_t bytes[LONGEST];
    uint32_t length, outer, network, transport, payload;
};

static uint32_t sum(const uint8_t *bytes, uint32_t length, uint32_t total)
{
    for (uint32_t i = 0; i < length; i++) {
        total += i % 2 ? bytes[i] : bytes[i] << 8;
        total = (total & 0xffff) + (total >> 16);
    }
    return total;
}

static uint32_t pseudo_sum(const uint8_t *ip, uint8_t protocol, uint32_t length)
{
    return ip[0] >> 4 == 6 ? sum(ip + 8, 32, protocol + length)
                           : sum(ip + 12, 8, protocol + length);
}

static uint32_t add_ip(struct packet *packet, uint32_t at, bool ipv6, uint8_t protocol, bool big)
{
    uint8_t *ip = packet->bytes + at + 2;
    psw_put16(ip - 2, ipv6 ? 0x86dd : 0x0800);
    ip[0] = ipv6 ? 0x60 : 0x45;
    psw_put16(ip + (ipv6 ? 4 : 2), big ? 0 : packet->length - at - 2 - (ipv6 ? 40 : 0));
    psw_put16(ip + 6, 0x4000);
    ip[ipv6 ? 6 : 9] = ipv6 && big ? IPPROTO_HOPOPTS : protocol;
    if (ipv6 && big)
        memcpy(ip + 40, (uint8_t[]){protocol, 0, 0xc2, 4}, 4);
    return at + 2 + (!ipv6 ? 20 : big ? 48 : 40);
}

/* As a host hands it to its NIC: the checksum field holds the sum of the pseudo-header. */
static void build(struct packet *packet, struct shape shape, struct psw_random *random)
{
    uint32_t at = shape.tagged ? 16 : 12;
    packet->length = at + 2 + (shape.tunnel ? 50 : 0) +
                     (!shape.ipv6 ? 20
                      : shape.big ? 48
                                  : 40) +
                     (shape.udp ? 8 : TCP_HEADER) + shape.payload;
    for (uint32_t i = 0; i < packet->length; i++)
        packet->bytes[i] = (uint8_t)psw_random_next(random);
    psw_put16(packet->bytes + 12, 0x88a8);
    packet->outer = at + 2;
    if (shape.tunnel) {
        at = add_ip(packet, at, false, IPPROTO_UDP, false);
        psw_put16(packet->bytes + at + 2, 4789);
        psw_put16(packet->bytes + at + 6, 1);
        at += 16 + 12;
    }
    const uint8_t protocol = shape.udp ? IPPROTO_UDP : IPPROTO_TCP;
    packet->network = at + 2;
    packet->transport = add_ip(packet, at, shape.ipv6, protocol, shape.big);
    packet->payload = packet->length - shape.payload;
    uint8_t *header = packet->bytes + packet->transport;
    psw_put16(header + 2, 5001);
    psw_put16(header + 4, shape.udp ? 8 + shape.payload : SEQUENCE >> 16);
    psw_put16(header + 6, SEQUENCE & 0xffff);
    if (!shape.udp)
        psw_put16(header + 12, TCP_HEADER / 4 << 12 | 0x99);
    psw_put16(header + (shape.udp ? 6 : 16), pseudo_sum(packet->bytes + packet->network, protocol,
                                                        packet->length - packet->transport));
}

static void assert_valid(const uint8_t *frame, uint32_t length, uint32_t network, uint8_t protocol)
{
    const uint8_t *ip = frame + network;
    const bool ipv6 = ip[0] >> 4 == 6;
    const uint32_t header = ipv6 ? 40 : 20, rest = length - network - header;
    assert_int_equal(ip[ipv6 ? 6 : 9], protocol);
    assert_int_equal(psw_get16(ip + (ipv6 ? 4 : 2)), ipv6 ? rest : rest + header);
    assert_int_equal(sum(ip + header, rest, pseudo_sum(ip, protocol, rest)), 0xffff);
    if (protocol == IPPROTO_UDP)
        assert_int_equal(psw_get16(ip + header + 4), rest);
}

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
