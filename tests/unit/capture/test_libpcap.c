/* SPDX-License-Identifier: BSD-3-Clause */
/* Whatever libpcap reads, the reader gives the same: seeded random files, and real ones. */
#include "files.h"

#include "base/random.h"

#include <glob.h>
#include <pathswitch/config.h>
#include <pcap/pcap.h>
#include <string.h>

/* The size of the header that gives way to an Ethernet header, or -1 if the type is refused. */
static int link_header(int link_type)
{
    switch (link_type) {
    case DLT_EN10MB:
        return 14;
    case DLT_LINUX_SLL:
        return 16;
    case DLT_LINUX_SLL2:
        return 20;
    case DLT_RAW:
        return 0;
    default:
        return -1;
    }
}

/* libpcap reads `plain`, and the reader `ours`. Returns how many records were compared. */
static unsigned compare(const char *plain, const char *ours)
{
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *peer =
        pcap_open_offline_with_tstamp_precision(plain, PCAP_TSTAMP_PRECISION_NANO, message);
    assert_non_null(peer);
    int old = link_header(pcap_datalink(peer)), status = 0;
    struct psw_capture *capture;
    assert_int_equal(psw_capture_open(ours, NULL, &capture, NULL) == 0, old >= 0);
    struct pcap_pkthdr *header;
    const uint8_t *data;
    unsigned count = 0;
    for (; capture && (status = pcap_next_ex(peer, &header, &data)) == 1; count++) {
        struct psw_record record = next_record(capture);
        assert_int_equal(record.time, header->ts.tv_sec * PSW_SECOND + header->ts.tv_usec);
        assert_int_equal(record.stored, header->caplen - old + 14);
        assert_int_equal(record.original, header->len - old + 14);
        unsigned skipped = old == 14 ? 0 : 14;
        assert_memory_equal(record.data + skipped, data + old - 14 + skipped,
                            record.stored - skipped);
    }
    if (status == PCAP_ERROR_BREAK) {
        assert_int_equal(psw_capture_next(capture, &(struct psw_record){0}, NULL), 0);
        assert_null(psw_capture_warning(capture));
    }
    psw_capture_close(capture);
    pcap_close(peer);
    return count;
}

static void put_random_records(struct file *file, bool blocks, unsigned count,
                               struct psw_random *random)
{
    static uint8_t noise[2 * PSW_MAX_PACKET];
    for (size_t i = 0; i < sizeof(noise); i++)
        noise[i] = (uint8_t)(psw_random_next(random) & 15);
    for (unsigned i = 0; i < count; i++) {
        uint32_t stored = psw_random_below(random, i % 97 ? 1600 : PSW_MAX_PACKET + 1);
        uint32_t original = stored + psw_random_below(random, 2) * 1000;
        const uint8_t *data = noise + psw_random_below(random, PSW_MAX_PACKET);
        if (!blocks) {
            put_pcap_record(file, psw_random_below(random, INT32_MAX),
                            psw_random_below(random, 1000000), data, stored, original);
            continue;
        }
        put_packet(file, i % 4, psw_random_next(random) >> 24, data, stored, original);
        size_t start = begin_block(file, 0x40000bad);
        put_bytes(file, data, i % 5 ? 4 : stored);
        end_block(file, start);
    }
}

static void random_files_agree(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 12; seed++) {
        struct psw_random random = {seed};
        struct file file = {.big_endian = seed % 2}, zipped = {0};
        bool blocks = seed % 3 == 2;
        for (unsigned section = 0; section < 2; section++) {
            if (blocks) {
                put_section(&file, seed % 2);
                put_interface(&file, 1, 6, 0);
                put_interface(&file, 1, 9, 1700000000);
                put_interface(&file, 1, 12, 0);
                put_interface(&file, 1, 0x80 | 20, 5);
            } else if (!section) {
                put_pcap_header(&file, seed % 3 ? 0xa1b23c4d : 0xa1b2c3d4, 1);
            }
            put_random_records(&file, blocks, 200, &random);
        }
        assert_int_equal(compare(publish(&file, file.size), file.path), 400);
        size_t split = psw_random_below(&random, (uint32_t)file.size);
        put_gzip(&zipped, file.bytes, split);
        put_gzip(&zipped, file.bytes + split, file.size - split);
        put(&zipped, 0, seed % 8);
        assert_int_equal(compare(file.path, publish(&zipped, zipped.size)), 400);
        release(&file);
        release(&zipped);
    }
}

static unsigned compare_all(const char *pattern)
{
    glob_t found = {0};
    unsigned records = 0;
    glob(pattern, GLOB_BRACE, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++)
        records += compare(found.gl_pathv[i], found.gl_pathv[i]);
    globfree(&found);
    return records;
}

static void own_captures_agree(void **state)
{
    (void)state;
    assert_true(compare_all("pcap/*.pcap") > 1000);
}

static void outside_captures_agree(void **state)
{
    (void)state;
    if (!compare_all("../shared/captures/*.{pcap,pcapng}"))
        skip();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_files_agree),
        cmocka_unit_test(own_captures_agree),
        cmocka_unit_test(outside_captures_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
