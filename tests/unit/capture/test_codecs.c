/* SPDX-License-Identifier: BSD-3-Clause */
/* Every compression gives the records of the plain file: joined, rewound, cut or damaged. */
#include "files.h"

#include "base/random.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <lzma.h>
#include <stdio.h>
#include <string.h>
#include <zstd.h>

#define RECORDS 1500
#define LENGTH 700

static uint8_t packed[2 * RECORDS * LENGTH];

static void put_zstd(struct file *file, const void *bytes, size_t size)
{
    ZSTD_CCtx *context = ZSTD_createCCtx();
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    put_bytes(file, packed, ZSTD_compress2(context, packed, sizeof(packed), bytes, size));
    ZSTD_freeCCtx(context);
}

static void put_xz(struct file *file, const void *bytes, size_t size)
{
    size_t used = 0;
    assert_int_equal(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC64, NULL, bytes, size, packed, &used,
                                             sizeof(packed)),
                     LZMA_OK);
    put_bytes(file, packed, used);
}

static void put_lz4(struct file *file, const void *bytes, size_t size)
{
    LZ4F_preferences_t preferences = {.frameInfo.contentChecksumFlag = LZ4F_contentChecksumEnabled};
    put_bytes(file, packed, LZ4F_compressFrame(packed, sizeof(packed), bytes, size, &preferences));
}

static void put_bzip2(struct file *file, const void *bytes, size_t size)
{
    unsigned used = sizeof(packed);
    assert_int_equal(BZ2_bzBuffToBuffCompress((char *)packed, &used, (char *)(uintptr_t)bytes,
                                              (unsigned)size, 1, 0, 0),
                     BZ_OK);
    put_bytes(file, packed, used);
}

static const struct {
    const char *name;
    void (*put)(struct file *file, const void *bytes, size_t size);
} codecs[] = {
    {"gzip", put_gzip}, {"zstd", put_zstd}, {"xz", put_xz}, {"lz4", put_lz4}, {"bzip2", put_bzip2},
};

/* Noisy enough that its compressed form takes several reads too. */
static struct file plain_file(void)
{
    struct file plain = {0};
    struct psw_random random = {1};
    put_pcap_header(&plain, 0xa1b2c3d4, 1);
    for (unsigned i = 0; i < RECORDS; i++) {
        uint8_t frame[LENGTH];
        for (unsigned at = 0; at < LENGTH; at++)
            frame[at] = (uint8_t)psw_random_below(&random, 16);
        put_pcap_record(&plain, i, 0, frame, LENGTH, LENGTH);
    }
    return plain;
}

static unsigned count_equal(struct psw_capture *capture, const struct file *plain)
{
    struct psw_record record;
    size_t count = 0;
    int result;
    for (; (result = psw_capture_next(capture, &record, NULL)) > 0; count++) {
        assert_true(count < RECORDS && record.stored == LENGTH);
        assert_memory_equal(record.data, plain->bytes + 40 + count * (16 + LENGTH), LENGTH);
    }
    assert_int_equal(result, 0);
    return (unsigned)count;
}

static void each_codec_reads_what_its_library_wrote(void **state)
{
    (void)state;
    struct file plain = plain_file();
    for (size_t i = 0; i < sizeof(codecs) / sizeof(*codecs); i++) {
        struct file file = {0};
        codecs[i].put(&file, plain.bytes, 1001);
        codecs[i].put(&file, plain.bytes + 1001, plain.size - 1001);
        struct psw_capture *capture = open_whole(&file);
        next_record(capture);
        for (unsigned pass = 0; pass < 2; pass++) {
            assert_int_equal(psw_capture_rewind(capture, NULL), 0);
            assert_int_equal(count_equal(capture, &plain), RECORDS);
        }
        assert_null(psw_capture_warning(capture));
        psw_capture_close(capture);

        const size_t cuts[][3] = {{file.size / 2, RECORDS / 3, RECORDS * 2 / 3},
                                  {file.size - 1, RECORDS * 9 / 10, RECORDS}};
        for (unsigned cut = 0; cut < 2; cut++) {
            assert_int_equal(psw_capture_open(publish(&file, cuts[cut][0]), NULL, &capture, NULL),
                             0);
            assert_in_range(count_equal(capture, &plain), cuts[cut][1], cuts[cut][2]);
            assert_non_null(psw_capture_warning(capture));
            psw_capture_close(capture);
        }

        char words[32];
        snprintf(words, sizeof(words), "%s data is damaged", codecs[i].name);
        file.bytes[file.size - 3] ^= 0x10;
        assert_refused(&file, words);
    }
    release(&plain);
}

static void twice_is_once_too_often(void **state)
{
    (void)state;
    struct file once = {0}, twice = {0};
    put_xz(&once, "text", 4);
    put_zstd(&twice, once.bytes, once.size);
    assert_refused(&twice, "compressed twice; pipe zstdcat");
    release(&once);
}

/* As `zstd --long=N` makes from a pipe, where the size is unknown and the window stays as asked. */
static void zstd_may_have_any_window(void **state)
{
    (void)state;
    struct file plain = {0};
    put_pcap_header(&plain, 0xa1b2c3d4, 1);
    put_pcap_record(&plain, 0, 0, "fourteen bytes", 14, 14);
    for (uint8_t window_log = 28; window_log <= 31; window_log += 3) {
        struct file file = {0};
        put(&file, ZSTD_MAGICNUMBER, 4);
        put_bytes(&file, (uint8_t[]){0, (window_log - 10) << 3}, 2);
        put(&file, plain.size << 3 | 1, 3); /* the last block, and not packed */
        put_bytes(&file, plain.bytes, plain.size);
        struct psw_capture *capture = open_whole(&file);
        assert_memory_equal(next_record(capture).data, "fourteen bytes", 14);
        psw_capture_close(capture);
        release(&file);
    }
    release(&plain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_codec_reads_what_its_library_wrote),
        cmocka_unit_test(twice_is_once_too_often),
        cmocka_unit_test(zstd_may_have_any_window),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
