/* SPDX-License-Identifier: BSD-3-Clause */
/* The model of RSS, against the test vectors that NICs are verified with. */
#include "replay/rss.h"

#include <arpa/inet.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

struct frame {
    uint8_t bytes[80];
    unsigned length, ip;
};

static struct frame make_frame(bool ipv6, bool tagged, uint8_t protocol)
{
    struct frame frame = {.ip = tagged ? 18 : 14};
    uint8_t *ip = frame.bytes + frame.ip;
    memcpy(frame.bytes + 12, "\x81\x00", 2);
    memcpy(ip - 2, ipv6 ? "\x86\xdd\x60" : "\x08\x00\x45", 3);
    ip[ipv6 ? 6 : 9] = protocol;
    const uint16_t ports[] = {htons(2794), htons(1766)};
    if (ipv6) {
        inet_pton(AF_INET6, "3ffe:2501:200:1fff::7", ip + 8);
        inet_pton(AF_INET6, "3ffe:2501:200:3::1", ip + 24);
    } else {
        inet_pton(AF_INET, "66.9.149.187", ip + 12);
        inet_pton(AF_INET, "161.142.100.80", ip + 16);
    }
    memcpy(ip + (ipv6 ? 40 : 20), ports, sizeof(ports));
    frame.length = frame.ip + (ipv6 ? 44 : 24);
    return frame;
}

static uint32_t hash_of(struct frame frame)
{
    uint32_t hash;
    assert_true(psw_rss_hash(frame.bytes, frame.length, &hash));
    return hash;
}

static void hashes_are_those_of_a_nic(void **state)
{
    (void)state;
    for (unsigned tagged = 0; tagged < 2; tagged++) {
        assert_int_equal(hash_of(make_frame(false, tagged, IPPROTO_TCP)), 0x51ccc178);
        assert_int_equal(hash_of(make_frame(false, tagged, IPPROTO_ICMP)), 0x323e8fc2);
        assert_int_equal(hash_of(make_frame(true, tagged, IPPROTO_UDP)), 0x40207d3d);
        assert_int_equal(hash_of(make_frame(true, tagged, IPPROTO_ICMPV6)), 0x2cc18cd5);
    }
}

static void a_first_fragment_goes_by_its_addresses(void **state)
{
    (void)state;
    struct frame frame = make_frame(false, false, IPPROTO_UDP);
    frame.bytes[frame.ip + 6] = 0x20;
    assert_int_equal(hash_of(frame), 0x323e8fc2);
}

static void a_cut_frame_is_not_read_past_its_end(void **state)
{
    (void)state;
    const struct frame frame = make_frame(true, true, IPPROTO_TCP);
    for (unsigned length = 1; length < frame.length; length++) {
        uint8_t *bytes = memcpy(malloc(length), frame.bytes, length);
        uint32_t hash = 0;
        assert_int_equal(psw_rss_hash(bytes, length, &hash), length >= frame.ip + 40);
        assert_int_equal(hash, length >= frame.ip + 40 ? 0x2cc18cd5 : 0);
        free(bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hashes_are_those_of_a_nic),
        cmocka_unit_test(a_first_fragment_goes_by_its_addresses),
        cmocka_unit_test(a_cut_frame_is_not_read_past_its_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
