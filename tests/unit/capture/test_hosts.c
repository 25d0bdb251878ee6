/* SPDX-License-Identifier: BSD-3-Clause */
/* Ethernet headers for other link types, and spreading hosts over ports. */
#include "files.h"

#include "capture/hosts.h"

#include <string.h>

#define BYTES(text) text, sizeof(text) - 1
#define UNICAST_MACS "\x02\x04\x0a\x00\x00\x02\x02\x04\x0a\x00\x00\x01"

static const uint8_t ipv4[28] = {0x45, [12] = 10, 0, 0, 1, 10, 0, 0, 2};
static const uint8_t multicast[28] = {0x45, [12] = 10, 0, 0, 1, 239, 129, 2, 3};
static const uint8_t arp[28] = {0, 1, 8, 0, 6, 4, [14] = 10, 0, 0, 1, [24] = 10, 0, 0, 2};
static const uint8_t llc[28] = {0x42, 0x42, 3};

static void other_link_types_become_ethernet(void **state)
{
    (void)state;
    const struct {
        unsigned link_type;
        const char *header;
        size_t size;
        const uint8_t *payload;
        const char *expected;
    } cases[] = {
        {101, BYTES(""), ipv4, UNICAST_MACS "\x08\x00"},
        {228, BYTES(""), multicast, "\x01\x00\x5e\x01\x02\x03\x02\x04\x0a\x00\x00\x01\x08\x00"},
        {0, BYTES("\2\0\0\0"), ipv4, UNICAST_MACS "\x08\x00"},
        {108, BYTES("\0\0\0\2"), ipv4, UNICAST_MACS "\x08\x00"},
        {113, BYTES("\0\0\0\1\0\6senderXX\x08\x06"), arp, UNICAST_MACS "\x08\x06"},
        {113, BYTES("\0\0\0\1\0\6senderXX\0\4"), llc, "\xff\xff\xff\xff\xff\xffsender\0\x1c"},
        {276, BYTES("\x08\0\0\0\0\0\0\1\0\1\0\6senderXX"), ipv4, UNICAST_MACS "\x08\x00"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        uint8_t bytes[64];
        uint32_t size = (uint32_t)cases[i].size + sizeof(ipv4);
        memcpy(mempcpy(bytes, cases[i].header, cases[i].size), cases[i].payload, sizeof(ipv4));
        struct file file = {0};
        put_pcap_header(&file, 0xa1b2c3d4, cases[i].link_type);
        put_pcap_record(&file, 0, 0, bytes, size, size);
        put_pcap_record(&file, 0, 0, bytes, 13, 13);
        struct psw_capture *capture = open_whole(&file);
        struct psw_record record = next_record(capture);
        assert_int_equal(record.stored, 14 + sizeof(ipv4));
        assert_int_equal(record.original, record.stored);
        assert_memory_equal(record.data, cases[i].expected, 14);
        assert_memory_equal(record.data + 14, cases[i].payload, sizeof(ipv4));
        assert_int_equal(next_record(capture).stored, 13);
        psw_capture_close(capture);
        release(&file);
    }
}

static unsigned pair_of(const char *between, size_t size, const uint8_t *payload)
{
    uint8_t bytes[96] = {0};
    memcpy(mempcpy(bytes + 12, between, size), payload, sizeof(ipv4));
    uint32_t stored = 12 + (uint32_t)size + sizeof(ipv4);
    unsigned from, to;
    psw_spread_hosts(&(struct psw_record){0, bytes, stored, stored}, 64, &from, &to);
    return from * 64 + to;
}

static void a_host_keeps_its_port_under_any_encapsulation(void **state)
{
    (void)state;
    unsigned plain = pair_of(BYTES("\x08\x00"), ipv4);
    assert_int_not_equal(plain, pair_of(BYTES("\x88\xb5"), ipv4));
    assert_int_equal(plain, pair_of(BYTES("\x08\x06"), arp));
    assert_int_equal(plain, pair_of(BYTES("\x88\xa8\0\5\x81\0\0\7\x08\x00"), ipv4));
    assert_int_equal(plain, pair_of(BYTES("\x88\x47\0\1\0\x40\0\2\1\x40"), ipv4));
    assert_int_equal(plain, pair_of(BYTES("\x88\x64\x11\0\0\1\0\x1e\0\x21"), ipv4));
}

static void neighbouring_addresses_spread_evenly(void **state)
{
    (void)state;
    const unsigned sizes[] = {4, 6, 16};
    for (unsigned i = 0; i < 3; i++) {
        unsigned counts[8] = {0};
        for (unsigned host = 0; host < 8000; host++) {
            uint8_t address[16] = {10};
            address[sizes[i] - 2] = (uint8_t)(host >> 8);
            address[sizes[i] - 1] = (uint8_t)host;
            counts[psw_hash_address(address, sizes[i]) >> 29]++;
        }
        for (unsigned port = 0; port < 8; port++)
            assert_in_range(counts[port], 880, 1120);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_link_types_become_ethernet),
        cmocka_unit_test(a_host_keeps_its_port_under_any_encapsulation),
        cmocka_unit_test(neighbouring_addresses_spread_evenly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
