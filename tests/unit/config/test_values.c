/* SPDX-License-Identifier: BSD-3-Clause */
/* Spellings of values, and encodings of text. */
#include "base/text.h"
#include "config/values.h"

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

static void quantities(void **state)
{
    (void)state;
    static const struct {
        int (*parse)(const char *, uint64_t *, struct psw_error *);
        const char *text;
        uint64_t value; /* 0: refused */
    } cases[] = {
        {psw_parse_rate, "10G", 10000000000},
        {psw_parse_rate, "10 Gbit/s", 10000000000},
        {psw_parse_rate, "10Gbps", 10000000000},
        {psw_parse_rate, " 10\xc2\xa0Gb/s ", 10000000000},
        {psw_parse_rate, "25GbE", 25000000000},
        {psw_parse_rate, "2.5g", 2500000000},
        {psw_parse_rate, "100M", 100000000},
        {psw_parse_rate, "100mbit", 100000000},
        {psw_parse_rate, "64.1k", 64100},
        {psw_parse_rate, "1e9", 1000000000},
        {psw_parse_rate, "1.6T", 1600000000000},
        {psw_parse_rate, "1.7T", 0},
        {psw_parse_rate, "10 GB/s", 0},
        {psw_parse_rate, "10Mpps", 0},
        {psw_parse_rate, "2,5G", 0},
        {psw_parse_rate, "1 000M", 0},
        {psw_parse_rate, "-1G", 0},
        {psw_parse_rate, "nan", 0},
        {psw_parse_rate, "G", 0},
        {psw_parse_rate, "", 0},
        {psw_parse_size, "64 kB", 64000},
        {psw_parse_size, "1MiB", 1048576},
        {psw_parse_size, "1.5", 0},
        {psw_parse_size, "8 kbit", 0},
        {psw_parse_time, "250us", 250000},
        {psw_parse_time, "0.1 s", 100000000},
        {psw_parse_time, "5 min", 300000000000},
        {psw_parse_time, "3", 3000000000},
        {psw_parse_time, "1e99 h", 0},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        uint64_t value = 0;
        int status = cases[i].parse(cases[i].text, &value, NULL);
        if (status != (cases[i].value ? 0 : -EINVAL) || value != cases[i].value)
            fail_msg("\"%s\" gave %llu", cases[i].text, (unsigned long long)value);
    }
}

static void addresses(void **state)
{
    (void)state;
    static const char *const good[] = {"02:00:0a:bc:de:0f", "02-00-0A-BC-DE-0F", "0200.0aBc.De0f",
                                       "02.00.0a.bc.de.0f", "02000abcde0f",      "2:0:a:bc:de:f"};
    static const char *const bad[] = {"",         "02:00:0a:bc:de",   "02:00:0a:bc:de:0f:11",
                                      "10.0.0.1", "200.abc.de0f",     "02:00:0a:bc:de:0g",
                                      ":::::",    "0x:00:0a:bc:de:0f"};
    struct psw_mac mac;
    for (size_t i = 0; i < COUNT(good); i++) {
        assert_int_equal(psw_parse_mac(good[i], &mac, NULL), 0);
        assert_memory_equal(mac.bytes, "\x02\x00\x0a\xbc\xde\x0f", 6);
    }
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_int_equal(psw_parse_mac(bad[i], &mac, NULL), -EINVAL);

    struct psw_prefix prefix;
    struct psw_error error;
    assert_int_equal(psw_parse_prefix("2001:DB8::1", &prefix, NULL), 0);
    assert_true(prefix.ipv6 && prefix.length == 128 && prefix.address[15] == 1);
    assert_int_equal(psw_parse_prefix("10.0.0.0/33", &prefix, NULL), -EINVAL);
    assert_int_equal(psw_parse_prefix("10.0.0.0/", &prefix, NULL), -EINVAL);
    assert_int_equal(psw_parse_prefix("10.1.255.3/17", &prefix, &error), -EINVAL);
    assert_non_null(strstr(error.message, "write \"10.1.128.0/17\""));
}

static void names(void **state)
{
    (void)state;
    static const char *const good[] = {"eth0.100", "uplink 1", "R&D",  "Zürich",
                                       "東京",     "3b:00.0",  "Gi0/1"};
    static const char *const bad[] = {"",      "..",  "../b",      "a\\b",         "<b>",  "a\"",
                                      "=1",    "-rf", "@sum",      "a,b",          "a\nb", "a\tb",
                                      "a\xfc", "a ",  "a\xc0\xaf", "a\xe2\x80\xa8"};
    for (size_t i = 0; i < COUNT(good); i++)
        assert_int_equal(psw_check_name(good[i], NULL), 0);
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_int_equal(psw_check_name(bad[i], NULL), -EINVAL);
    assert_string_equal(psw_name_as_file("a/../1").text, "a%2F..%2F1");
    assert_string_equal(psw_name_as_file("a%2F%25 50%").text, "a%252F%2525 50%");
}

#define BYTES(literal) literal, sizeof(literal) - 1

static void encodings(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
        const char *text; /* NULL: refused */
    } cases[] = {
        {BYTES(""), ""},
        {BYTES("\xef\xbb\xbfx\r\ny\rz"), "x\ny\nz\n"},
        {BYTES("\xff\xfex\0\r\0\n\0\xb5\0"), "x\nµ\n"},
        {BYTES("\xfe\xff\0x\xd8\x3d\xde\x00"), "x\xf0\x9f\x98\x80\n"},
        {BYTES("x\0y\0"), "xy\n"},
        {BYTES("\0x\0y"), "xy\n"},
        {BYTES("\xff\xfe\0\0x\0\0\0"), "x\n"},
        {BYTES("\xff\xfex\0y"), NULL},
        {BYTES("xyz\0"), NULL},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        char *text = NULL;
        int status = psw_text_decode(cases[i].bytes, cases[i].size, "x", &text, NULL);
        assert_int_equal(status, cases[i].text ? 0 : -EINVAL);
        if (cases[i].text)
            assert_string_equal(text, cases[i].text);
        free(text);
    }
}

static void unreadable_files_are_wrong_input(void **state)
{
    (void)state;
    char *text;
    struct psw_error error;
    assert_int_equal(psw_text_load("/no/such/file", 100, &text, &error), -EINVAL);
    assert_int_equal(psw_text_load("/", 100, &text, &error), -EINVAL);
    assert_int_equal(psw_text_load("/dev/zero", 1 << 20, &text, &error), -EINVAL);
    assert_non_null(strstr(error.message, "limit of 1 MB"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantities),
        cmocka_unit_test(addresses),
        cmocka_unit_test(names),
        cmocka_unit_test(encodings),
        cmocka_unit_test(unreadable_files_are_wrong_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
