/* SPDX-License-Identifier: BSD-3-Clause */
/* Cutting packets whose checksum or flags mean more than the usual. */
#include "offloaded.h"

#define PAYLOAD 3000
#define SIZE 1000

static uint8_t frame[4096];

struct route {
    bool ipv6;
    uint8_t bytes[48], size; /* the routing header, or IPv4's options */
    uint8_t final[16];
};

/* The IP header's own destination has 0x11 in every byte. */
static const struct route routes[] = {
    /* Segment routing, with one segment left and with none. */
    {true, {6, 4, 4, 1, 1, [8] = 0xaa, [23] = 1, 0xbb}, 40, {0xaa, [15] = 1}},
    {true,
     {6, 4, 4, 0, 1, [8] = 0xaa, [23] = 1, 0xbb},
     40,
     {0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11,
      0x11}},
    /* Type 0, and Mobile IPv6. */
    {true, {6, 4, 0, 2, [8] = 0xaa, [24] = 0xbb, [39] = 2}, 40, {0xbb, [15] = 2}},
    {true, {6, 2, 2, 1, [8] = 0xcc, [23] = 3}, 24, {0xcc, [15] = 3}},
    /* RPL: two addresses of 8 and 12 bytes, and 4 of padding. */
    {true,
     {6, 3, 3, 2, 0x84, 0x40, [8] = 0xaa, [16] = 0xdd, [27] = 4},
     32,
     {0x11, 0x11, 0x11, 0x11, 0xdd, [15] = 4}},
    /* A loose source route, under way and used up. */
    {false, {1, 131, 11, 4, 10, 0, 0, 1, 10, 0, 0, 2}, 12, {10, 0, 0, 2}},
    {false, {1, 131, 11, 12, 10, 0, 0, 1, 10, 0, 0, 2}, 12, {0x11, 0x11, 0x11, 0x11}},
};

/* Returns where TCP begins. */
static uint32_t write_routed(const struct route *route)
{
    const uint32_t fixed = route->ipv6 ? 40 : 20, address = route->ipv6 ? 16 : 4;
    memset(frame, 0, sizeof(frame));
    uint8_t *ip = frame + 14, *tcp = ip + fixed + route->size;
    psw_put16(ip - 2, route->ipv6 ? 0x86dd : 0x0800);
    ip[0] = route->ipv6 ? 0x60 : 0x45 + route->size / 4;
    ip[route->ipv6 ? 6 : 9] = route->ipv6 ? IPPROTO_ROUTING : IPPROTO_TCP;
    memset(ip + fixed - (size_t)2 * address, 0x77, address);
    memset(ip + fixed - address, 0x11, address);
    memcpy(ip + fixed, route->bytes, route->size);
    tcp[12] = 5 << 4;
    tcp[13] = PSW_TCP_CWR;
    memset(tcp + 20, 0x5a, PAYLOAD);
    return (uint32_t)(tcp - frame);
}

static void a_checksum_covers_the_final_destination(void **state)
{
    (void)state;
    for (const struct route *route = routes; route < routes + sizeof(routes) / sizeof(*routes);
         route++) {
        const uint32_t tcp = write_routed(route), address = route->ipv6 ? 16 : 4;
        const uint8_t *source = frame + (route->ipv6 ? 22 : 26);
        const uint32_t pseudo =
            sum(route->final, address, sum(source, address, IPPROTO_TCP + 20 + SIZE));
        struct psw_segmenter segmenter;
        struct psw_segment segment;
        assert_true(psw_segmenter_begin(&segmenter, frame, tcp + 20 + PAYLOAD, tcp, SIZE));
        for (unsigned i = 0; i < PAYLOAD / SIZE; i++) {
            assert_true(psw_segmenter_next(&segmenter, &segment));
            assert_int_equal(sum(segment.payload, SIZE, sum(segment.headers + tcp, 20, pseudo)),
                             0xffff);
        }
    }
}

static void cwr_stays_on_every_segment_only_as_a_counter(void **state)
{
    (void)state;
    for (unsigned accurate = 0; accurate < 2; accurate++) {
        const uint32_t tcp = write_routed(routes);
        struct psw_segmenter segmenter;
        struct psw_segment segment;
        assert_true(psw_segmenter_begin(&segmenter, frame, tcp + 20 + PAYLOAD, tcp, SIZE));
        segmenter.keep_cwr = accurate;
        for (unsigned i = 0; psw_segmenter_next(&segmenter, &segment); i++)
            assert_int_equal(segment.headers[tcp + 13], accurate || !i ? PSW_TCP_CWR : 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_checksum_covers_the_final_destination),
        cmocka_unit_test(cwr_stays_on_every_segment_only_as_a_counter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
