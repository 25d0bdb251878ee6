/* SPDX-License-Identifier: BSD-3-Clause */
/* Files that libpcap refuses, files that are cut off, and files that are no capture. */
#include "files.h"

#include <pathswitch/config.h>
#include <stdio.h>
#include <string.h>

static const uint8_t frame[64] = {0x45, [12] = 10, 0, 0, 1, 10, 0, 0, 2};

static void sections_have_their_own_order_and_interfaces(void **state)
{
    (void)state;
    struct file file = {0};
    put_section(&file, false);
    put_interface(&file, 127, 6, 0);
    put_interface(&file, 1, 3, 0);
    put_interface(&file, 101, 0x80 | 10, -1);
    put_packet(&file, 1, 1500, frame, 60, 60);
    put_packet(&file, 2, 3 * 1024 + 256, frame, 40, 1500);
    size_t start = begin_block(&file, 0xbad);
    for (unsigned i = 0; i < 40000; i++)
        put_bytes(&file, frame, sizeof(frame));
    end_block(&file, start);
    put_section(&file, true);
    put_interface(&file, 1, 9, 0);
    put_packet(&file, 0, 7000000001, frame, 61, 61);
    start = begin_block(&file, 3);
    put(&file, 62, 4);
    put_bytes(&file, frame, 62);
    end_block(&file, start);

    const struct psw_record expected[] = {
        {1500000000, NULL, 60, 60},
        {2250000000, NULL, 54, 1514},
        {7000000001, NULL, 61, 61},
        {7000000001, NULL, 62, 62},
    };
    struct psw_capture *capture = open_whole(&file);
    for (unsigned i = 0; i < 8; i++) {
        struct psw_record record = next_record(capture);
        assert_int_equal(record.time, expected[i % 4].time);
        assert_int_equal(record.stored, expected[i % 4].stored);
        assert_int_equal(record.original, expected[i % 4].original);
        if (i == 3)
            assert_int_equal(psw_capture_rewind(capture, NULL), 0);
    }
    psw_capture_close(capture);
    put_interface(&file, 127, 6, 0);
    put_packet(&file, 1, 0, frame, 60, 60);
    assert_refused(&file, "IEEE802_11_RADIO");
}

static unsigned count_records(struct file *file, size_t size, char *warning, size_t room)
{
    struct psw_capture *capture;
    struct psw_record record;
    assert_int_equal(psw_capture_open(publish(file, size), NULL, &capture, NULL), 0);
    unsigned count = 0;
    int result;
    while ((result = psw_capture_next(capture, &record, NULL)) > 0)
        count++;
    assert_int_equal(result, 0);
    snprintf(warning, room, "%s", psw_capture_warning(capture) ? psw_capture_warning(capture) : "");
    psw_capture_close(capture);
    return count;
}

static void a_cut_anywhere_keeps_the_whole_records(void **state)
{
    (void)state;
    for (unsigned blocks = 0; blocks < 2; blocks++) {
        struct file file = {0};
        if (blocks) {
            put_section(&file, false);
            put_interface(&file, 1, 6, 0);
        } else {
            put_pcap_header(&file, 0xa1b2c3d4, 1);
        }
        size_t header = file.size, step = blocks ? 92 : 76;
        for (unsigned i = 0; i < 3; i++)
            if (blocks)
                put_packet(&file, 0, i, frame, 60, 60);
            else
                put_pcap_record(&file, 0, i, frame, 60, 60);
        for (size_t size = 4; size <= file.size; size++) {
            char warning[1024], offset[64];
            size_t whole = size < header ? 0 : (size - header) / step;
            assert_int_equal(count_records(&file, size, warning, sizeof(warning)), whole);
            snprintf(offset, sizeof(offset), "end at offset %zu,", header + whole * step);
            if (size >= header)
                assert_int_equal(strstr(warning, offset) != NULL, (size - header) % step != 0);
        }
        release(&file);
    }
}

static void cut_gzip_warns_and_damaged_gzip_is_refused(void **state)
{
    (void)state;
    struct file plain = {0}, file = {0};
    put_pcap_header(&plain, 0xa1b2c3d4, 1);
    for (unsigned i = 0; i < 5000; i++)
        put_pcap_record(&plain, i, i * i % 1000000, frame, 60, 60);
    put_gzip(&file, plain.bytes, plain.size);
    char warning[1024];
    assert_in_range(count_records(&file, file.size / 2, warning, sizeof(warning)), 2000, 3000);
    assert_non_null(strstr(warning, "of the uncompressed data"));
    assert_int_equal(count_records(&file, file.size - 4, warning, sizeof(warning)), 5000);
    assert_non_null(strstr(warning, "truncated"));
    file.bytes[file.size - 6] ^= 1;
    assert_refused(&file, "gzip data is damaged");
    release(&plain);
}

static void the_modified_format_and_wrong_lengths_are_read(void **state)
{
    (void)state;
    struct file file = {0};
    put_pcap_header(&file, 0xa1b2cd34, 1);
    put_pcap_record(&file, 1, 2, frame, 60, 20);
    put(&file, 0, 8);
    struct psw_capture *capture = open_whole(&file);
    struct psw_record record = next_record(capture);
    assert_int_equal(record.time, 1000002000);
    assert_int_equal(record.original, 60);
    assert_memory_equal(record.data, frame + 8, 52);
    psw_capture_close(capture);
    release(&file);
}

static void what_is_no_capture_is_named(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"", "is empty"},
        {"ab", "not a capture"},
        {"ports = ( { name = \"a\"; } );", "not a capture"},
        {"\x02\x21\x4c\x18....", "lz4cat"},
        {"BZh9", "cut off before any packet"},
        {"PK\x03\x04....", "zip archive"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct file file = {0};
        put_bytes(&file, cases[i][0], strlen(cases[i][0]));
        assert_refused(&file, cases[i][1]);
    }
}

static void damage_is_refused_with_its_offset(void **state)
{
    (void)state;
    struct file file = {0};
    put_pcap_header(&file, 0xa1b2c3d4, 1);
    put_pcap_record(&file, 0, 0, frame, 60, 60);
    put(&file, 0, 8);
    put(&file, PSW_MAX_PACKET + 1, 4);
    put(&file, PSW_MAX_PACKET + 1, 4);
    assert_refused(&file, "at offset 100, a record of 262145 bytes");

    const struct {
        size_t at;
        const char *words;
    } cases[] = {
        {4, "impossible length"},
        {8, "undescribed interface"},
        {21, "longer than its block"},
        {88, "lengths of a block differ"},
    };
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        put_section(&file, false);
        put_interface(&file, 1, 6, 0);
        size_t start = file.size;
        put_packet(&file, 0, 0, frame, 60, 60);
        file.bytes[start + cases[i].at]++;
        assert_refused(&file, cases[i].words);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sections_have_their_own_order_and_interfaces),
        cmocka_unit_test(a_cut_anywhere_keeps_the_whole_records),
        cmocka_unit_test(cut_gzip_warns_and_damaged_gzip_is_refused),
        cmocka_unit_test(the_modified_format_and_wrong_lengths_are_read),
        cmocka_unit_test(what_is_no_capture_is_named),
        cmocka_unit_test(damage_is_refused_with_its_offset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
