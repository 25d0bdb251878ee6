/* SPDX-License-Identifier: BSD-3-Clause */
/* One packet gives one frame, whatever header or checksum its capture wraps it in. */
#include "files.h"

#include <string.h>

#define BYTES(literal) literal, sizeof(literal) - 1
#define PACKET 61

static const uint8_t frame[14 + PACKET + 4] = {2,
                                               4,
                                               10,
                                               0,
                                               0,
                                               2,
                                               2,
                                               4,
                                               10,
                                               0,
                                               0,
                                               1,
                                               8,
                                               0,
                                               0x45,
                                               0,
                                               0,
                                               PACKET,
                                               [22] = 64,
                                               17,
                                               [26] = 10,
                                               0,
                                               0,
                                               1,
                                               10,
                                               0,
                                               0,
                                               2,
                                               [14 + PACKET - 1] = 7,
                                               0xf,
                                               0xc,
                                               0x5,
                                               0xe};

static void assert_frame(struct psw_capture *capture, uint32_t stored, uint32_t original)
{
    struct psw_record record = next_record(capture);
    assert_int_equal(record.stored, stored);
    assert_int_equal(record.original, original);
    assert_memory_equal(record.data, frame, stored);
}

static void put_wrapped(struct file *file, const void *header, size_t size, uint32_t bytes,
                        uint32_t padding)
{
    uint8_t data[256] = {0};
    uint32_t stored = (uint32_t)size + bytes + padding;
    memcpy(data, header, size);
    memcpy(data + size, frame + 14, bytes);
    put_pcap_record(file, 0, 0, data, stored, stored);
}

static void wrappers_give_way_to_an_ethernet_header(void **state)
{
    (void)state;
    static const struct {
        uint32_t link_type;
        const char *header;
        size_t size;
    } cases[] = {
        {9, BYTES("\xff\x03\x00\x21")},
        {9, BYTES("\x00\x21")},
        {9, BYTES("\x21")},
        {50, BYTES("\xff\x03\x21")},
        {50, BYTES("\x0f\x00\x08\x00")},
        {51, BYTES("\x11\x00\x00\x01\x00\x3f\x00\x21")},
        {104, BYTES("\x8f\x00\x08\x00")},
        {166, BYTES("\x01\x03\x00\x21")},
        {204, BYTES("\x01\xff\x03\x00\x21")},
        {239, BYTES("\2\0\0\0"
                    "\5\0\x0a\0x\0\0\0"
                    "\x41\0\x09\0")},
        {258, BYTES("\x10\0\0\0\1\0\0\0\0\0\0\0lo0\0"
                    "\2\0\0\0")},
        {258, BYTES("\x0c\0\0\0\1\0\0\0\x0c\0\0\0")},
        {258, BYTES("\x0c\0\0\0\1\0\0\0\1\0\0\0"
                    "\2\4\x0a\0\0\2\2\4\x0a\0\0\1\x08\0")},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct file file = {0};
        put_pcap_header(&file, 0xa1b2c3d4, cases[i].link_type);
        put_wrapped(&file, cases[i].header, cases[i].size, PACKET, 0);
        struct psw_capture *capture = open_whole(&file);
        assert_frame(capture, 14 + PACKET, 14 + PACKET);
        psw_capture_close(capture);
        release(&file);
    }
}

static void nflog_has_padding_cut_packets_and_bare_notes(void **state)
{
    (void)state;
    struct file file = {.big_endian = true};
    put_pcap_header(&file, 0xa1b2c3d4, 239);
    put_wrapped(&file,
                BYTES("\2\0\0\0"
                      "\0\x08\0\1\x08\0\3\0"
                      "\0\x41\0\x09"),
                PACKET, 3);
    put_wrapped(&file,
                BYTES("\2\0\0\0"
                      "\0\x20\0\x09"),
                28, 0);
    put_wrapped(&file,
                BYTES("\2\0\0\0"
                      "\0\x20\0\x0a"),
                28, 0);
    put_wrapped(&file,
                BYTES("\2\0\0\0"
                      "\0\0\0\x09"),
                28, 0);
    struct psw_capture *capture = open_whole(&file);
    assert_frame(capture, 14 + PACKET, 14 + PACKET);
    assert_frame(capture, 14 + 28, 14 + PACKET);
    assert_true(next_record(capture).stored < 14);
    assert_true(next_record(capture).stored < 14);
    psw_capture_close(capture);
    release(&file);
}

static void pktap_is_refused_by_what_it_wraps(void **state)
{
    (void)state;
    struct file file = {0};
    put_pcap_header(&file, 0xa1b2c3d4, 258);
    put_wrapped(&file, BYTES("\xff\0\0\0\1\0\0\0\1\0\0\0"), PACKET, 0);
    put_wrapped(&file, BYTES("\x0c\0\0\0\1\0\0\0\x7f\0\0\0"), PACKET, 0);
    assert_refused(&file, "IEEE802_11_RADIO");
}

static void pcap_declares_a_checksum_beside_its_link_type(void **state)
{
    (void)state;
    /* The length counts only with its flag. */
    static const uint32_t cases[][2] = {{0x24000001, 4}, {0x14000001, 2}, {0x20000001, 0}};
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct file file = {.big_endian = i % 2};
        uint32_t length = sizeof(frame) - cases[i][1];
        put_pcap_header(&file, 0xa1b2c3d4, cases[i][0]);
        put_pcap_record(&file, 0, 0, frame, sizeof(frame), sizeof(frame));
        put_pcap_record(&file, 0, 0, frame, 40, sizeof(frame));
        put_pcap_record(&file, 0, 0, frame, 1, 1);
        struct psw_capture *capture = open_whole(&file);
        assert_frame(capture, length, length);
        assert_frame(capture, 40, length);
        assert_frame(capture, 1, 1);
        psw_capture_close(capture);
        release(&file);
    }
}

static void put_flagged(struct file *file, unsigned interface, uint32_t flags)
{
    size_t start = begin_block(file, 6);
    put(file, interface, 4);
    put(file, 0, 8);
    put(file, sizeof(frame), 4);
    put(file, sizeof(frame), 4);
    put_bytes(file, frame, sizeof(frame));
    put(file, 0, -sizeof(frame) % 4);
    put(file, 2, 2);
    put(file, 4, 2);
    put(file, flags, 4);
    end_block(file, start);
}

static void pcapng_declares_it_for_an_interface_or_a_packet(void **state)
{
    (void)state;
    static const uint8_t declared[] = {4, 32, 0};
    static const uint32_t cases[][3] = {
        {0, 1, 4}, {1, 0, 4}, {2, 1, 0}, {2, 4 << 5 | 2, 4}, {0, 2 << 5, 2}};
    for (unsigned big_endian = 0; big_endian < 2; big_endian++) {
        struct file file = {0};
        put_section(&file, big_endian);
        for (unsigned i = 0; i < 3; i++) {
            size_t start = begin_block(&file, 1);
            put(&file, 1, 2);
            put(&file, 0, 6);
            put(&file, 13, 2);
            put(&file, 1, 2);
            put(&file, declared[i], 1);
            end_block(&file, start);
        }
        for (unsigned i = 0; i < 5; i++)
            put_flagged(&file, cases[i][0], cases[i][1]);
        struct psw_capture *capture = open_whole(&file);
        for (unsigned i = 0; i < 5; i++)
            assert_frame(capture, sizeof(frame) - cases[i][2], sizeof(frame) - cases[i][2]);
        psw_capture_close(capture);
        release(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrappers_give_way_to_an_ethernet_header),
        cmocka_unit_test(nflog_has_padding_cut_packets_and_bare_notes),
        cmocka_unit_test(pktap_is_refused_by_what_it_wraps),
        cmocka_unit_test(pcap_declares_a_checksum_beside_its_link_type),
        cmocka_unit_test(pcapng_declares_it_for_an_interface_or_a_packet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
