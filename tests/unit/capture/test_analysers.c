/* SPDX-License-Identifier: BSD-3-Clause */
/* The link types of hardware analysers: netANALYZER's two, and the mPackets of IEEE 802.3br. */
#include "files.h"

#include <string.h>
#include <zlib.h>

#define BYTES(literal) literal, sizeof(literal) - 1
#define PREAMBLE "\x55\x55\x55\x55\x55\x55"
#define EXPRESS BYTES(PREAMBLE "\x55\xd5")
#define START BYTES(PREAMBLE "\x55\xe6")
#define SECOND BYTES(PREAMBLE "\x61\xe6")
#define THIRD BYTES(PREAMBLE "\x61\x4c")
#define LENGTH 200

static const uint8_t one[LENGTH] = {2, 0, 0, 0, 0, 1, [70] = 7, [LENGTH - 1] = 1};
static const uint8_t other[LENGTH] = {2, 0, 0, 0, 0, 2, [150] = 9, [LENGTH - 1] = 2};

/* The frame's bytes from `from` to `to` at second `to`, and the CRC that a sender puts after. */
static void put_piece(struct file *file, const char *header, size_t size, const uint8_t *frame,
                      uint32_t from, uint32_t to)
{
    struct file record = {0};
    put_bytes(&record, header, size);
    put_bytes(&record, frame + from, to - from);
    put(&record, crc32(0, frame, to) ^ (to < LENGTH ? 0xffff : 0), 4);
    put_pcap_record(file, to, 0, record.bytes, (uint32_t)record.size, (uint32_t)record.size);
    release(&record);
}

/* NULL stands for a runt. A second reading, as a replay makes, gives the same. */
static void assert_frames(struct file *file, const uint8_t *const *frames, unsigned count)
{
    struct psw_capture *capture = open_whole(file);
    struct psw_error error;
    struct psw_record record;
    for (unsigned reading = 0; reading < 2; reading++) {
        for (unsigned i = 0; i < count; i++) {
            record = next_record(capture);
            assert_true(frames[i] ? record.stored == LENGTH : record.stored < PSW_ETHERNET_HEADER);
            if (!frames[i])
                continue;
            assert_int_equal(record.original, LENGTH);
            assert_int_equal(record.time, LENGTH * PSW_SECOND);
            assert_memory_equal(record.data, frames[i], LENGTH);
        }
        assert_int_equal(psw_capture_next(capture, &record, &error), 0);
        assert_int_equal(psw_capture_rewind(capture, &error), 0);
    }
    psw_capture_close(capture);
    release(file);
}

static void netanalyzer_loses_its_header_and_checksum(void **state)
{
    (void)state;
    struct file file = {0};
    put_pcap_header(&file, 0xa1b2c3d4, 240);
    put_piece(&file, BYTES("\x00\x04\xcc\x00"), one, 0, LENGTH);
    put_piece(&file, BYTES("\x04\x04\xcc\x00"), one, 0, LENGTH);   /* a bad FCS */
    put_piece(&file, BYTES("\x00\x05\xcc\x00"), one, 0, LENGTH);   /* a GPIO event */
    put_piece(&file, BYTES("\x40\x44\xcc\x00"), other, 0, LENGTH); /* a short preamble */
    put_pcap_record(&file, 0, 0, "\0\4", 2, 2);
    assert_frames(&file, (const uint8_t *[]){one, NULL, NULL, other, NULL}, 5);

    file = (struct file){0};
    put_pcap_header(&file, 0xa1b2c3d4, 241);
    put_piece(&file, BYTES("\x00\x06\xd4\x00" PREAMBLE "\x55\xd5"), one, 0, LENGTH);
    put_piece(&file, BYTES("\x40\x06\xd0\x00\x55\x55\x55\xd5"), other, 0, LENGTH);
    put_pcap_record(&file, 0, 0, "\0\6\0\0" PREAMBLE PREAMBLE, 16, 16);
    assert_frames(&file, (const uint8_t *[]){one, other, NULL}, 3);
}

static void whole_mpackets_are_frames_even_if_the_file_declares_their_checksum(void **state)
{
    (void)state;
    struct file file = {0};
    put_pcap_header(&file, 0xa1b2c3d4, 0x24000000 | 274);
    put_piece(&file, EXPRESS, one, 0, LENGTH);
    put_piece(&file, START, other, 0, LENGTH);
    put_piece(&file, BYTES(PREAMBLE "\x55\x07"), other, 0, 60); /* it verifies the link */
    put_pcap_record(&file, 0, 0, BYTES(PREAMBLE), 6);
    assert_frames(&file, (const uint8_t *[]){one, other, NULL, NULL}, 4);
}

static void preempted_frames_of_two_links_are_put_together(void **state)
{
    (void)state;
    struct file file = {0};
    put_pcap_header(&file, 0xa1b2c3d4, 274);
    put_piece(&file, SECOND, one, 60, LENGTH); /* its start was before the capture's */
    for (unsigned unfinished = 0; unfinished < 40; unfinished++)
        put_piece(&file, START, one, 0, 61 + unfinished);
    put_piece(&file, START, one, 0, 60);
    put_piece(&file, START, other, 0, 60);
    put_piece(&file, EXPRESS, one, 0, LENGTH);
    put_piece(&file, SECOND, one, 60, 130);
    put_piece(&file, SECOND, other, 60, LENGTH);
    put_piece(&file, THIRD, one, 130, LENGTH);
    put_piece(&file, START, one, 0, 60);
    assert_frames(&file, (const uint8_t *[]){NULL, one, other, one}, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(netanalyzer_loses_its_header_and_checksum),
        cmocka_unit_test(whole_mpackets_are_frames_even_if_the_file_declares_their_checksum),
        cmocka_unit_test(preempted_frames_of_two_links_are_put_together),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
