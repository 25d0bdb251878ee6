/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/html/html.h"
#include "report/html/pages.h"

#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define HOSTILE "\"</title><script>&'"
#define DELAYS "{'min': 10, 'p50': 20, 'p99': 30, 'max': 40}"

/* One report with the fields of every page. '@' stands for a name that a user chose. */
static const char everything[] =
    "{'model': 'cascade', 'scheduler': '@', 'machine': {'cpu': '@'}, 'warnings': ['@'],"
    " 'inputs': [{'path': '@'}], 'ports': [{'name': '@'}], 'dropped': {'full': 1},"
    " 'compare': [{'name': '@', 'scheduler': 'fifo', 'reserved': [{'from': '@', 'to': '@',"
    "   'group': '@', 'packets_out': 1, 'deadline_ns': 38, 'delay_ns': " DELAYS "}]},"
    "   {'name': '@', 'refused': '@'}], 'kept': false, 'ceilings': [{'from': '@', 'class': '@'}],"
    " 'reservations': [{'from': '@', 'to': '@', 'group': '@', 'rate': 5, 'packets_out': 1,"
    "   'kept': false, 'why': '@', 'bound_ns': 35, 'deadline_ns': 38, 'delay_ns': " DELAYS "}],"
    " 'frame': [[[0, 1]], [[1, 0]]], 'tokens': [[1, 1], [1, 1]],"
    " 'by_stage': [{'stages': 1, 'loss': {'theory': 1, 'simulated': 0.5, 'low': 0, 'high': 1}}],"
    " 'timeline': {'interval_ns': 10, 'input_ns': 5, 'dropped': [1, 0],"
    "   'ports': [{'name': '@', 'throughput_bps': [1, 2]}],"
    "   'pairs': [{'from': '@', 'to': '@', 'throughput_bps': [1, 2]}]},"
    " 'results': [{'pattern': '@', 'size': '@', 'limit': '@', 'packets_out': 1, 'delay_ns': " DELAYS
    "}],"
    " 'pairs': [{'from': '@', 'to': '@', 'packets_out': 1, 'offered_bps': 1, 'reserved_bps': 5,"
    "   'packets_in': 2, 'reserved_packets_in': 1,"
    "   'bound_ns': 35, 'delay_ns': " DELAYS ", 'delay_histogram': [[10, 1], [40, 9]],"
    "   'classes': [{'class': '@', 'packets_out': 1, 'packets_dropped': 0, 'reserved_bps': 5,"
    "     'bound_ns': 35, 'delay_ns': " DELAYS "}]}]}";

static void (*const pages[])(FILE *, const json_t *) = {psw_html_plan, psw_html_replay,
                                                        psw_html_bench, psw_html_model};

static json_t *load_everything(void)
{
    char text[4096], *at = text;
    for (const char *from = everything; *from; from++)
        if (*from == '@')
            at = stpcpy(at, "\\" HOSTILE);
        else
            *at++ = (char)(*from == '\'' ? '"' : *from);
    json_t *report = json_loadb(text, (size_t)(at - text), 0, NULL);
    assert_non_null(report);
    return report;
}

static char *render(unsigned page, const json_t *report)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    pages[page](out, report);
    fclose(out);
    char *copy = strdup(text);
    free(text);
    return copy;
}

static void names_stay_text(void **state)
{
    (void)state;
    json_t *report = load_everything();
    for (unsigned page = 0; page < 3; page++) {
        char *text = render(page, report);
        assert_non_null(strstr(text, "&#34;&#60;/title&#62;&#60;script&#62;&#38;&#39;"));
        assert_null(strstr(text, "<scr"));
        assert_null(strstr(text, "\"</ti"));
        free(text);
    }
    json_decref(report);
    char line[64] = "";
    FILE *out = fmemopen(line, sizeof(line), "w");
    psw_html(out, "%s %.1f%% %zu %d", "é\xff\n", 2.5, (size_t)7, -1);
    fclose(out);
    assert_string_equal(line, "é\uFFFD\uFFFD 2.5% 7 -1");
    assert_string_equal(psw_html_shorten("äöüß", 3).text, "äö…");
    assert_string_equal(psw_html_shorten("äöü", 3).text, "äöü");
}

static void a_broken_bound_is_shown_once_beside_the_fifo(void **state)
{
    (void)state;
    json_t *report = load_everything();
    char *text = render(PSW_PAGE_REPLAY, report);
    const char *broken = strstr(text, "worst 40 ns &#62; bound 35 ns");
    assert_non_null(broken);
    assert_null(strstr(broken + 1, "worst 40 ns &#62; bound"));
    assert_non_null(strstr(broken, "worst 40 ns &#62; deadline 38 ns"));
    assert_non_null(strstr(text, "class=\"bad\">0 of 1"));
    free(text);
    json_decref(report);
}

static void assert_drawable(const json_t *report)
{
    for (unsigned page = 0; page < 4; page++) {
        char *text = render(page, report);
        assert_null(strstr(text, "nan"));
        assert_null(strstr(text, "inf"));
        free(text);
    }
}

/* Replaces each value inside `part` in turn by null and by zero. */
static void spoil_each(json_t *report, json_t *part)
{
    json_t *value;
    size_t index;
    json_array_foreach (part, index, value) {
        spoil_each(report, value);
    }
    for (void *at = json_object_iter(part); at; at = json_object_iter_next(part, at)) {
        value = json_incref(json_object_iter_value(at));
        json_object_iter_set_new(part, at, json_null());
        assert_drawable(report);
        json_object_iter_set_new(part, at, json_integer(0));
        assert_drawable(report);
        json_object_iter_set_new(part, at, value);
        spoil_each(report, value);
    }
}

static void missing_figures_leave_the_page_whole(void **state)
{
    (void)state;
    json_t *report = load_everything();
    spoil_each(report, report);
    struct psw_error error;
    assert_int_equal(psw_html_write(PSW_PAGE_REPLAY, report, "/dev/full", &error), -ENOSPC);
    json_decref(report);
}

static void axes_end_on_round_values(void **state)
{
    (void)state;
    struct psw_axis linear = {0}, logarithmic = {.logarithmic = true};
    static const double values[] = {0, 35, 870, NAN};
    for (unsigned i = 0; i < 4; i++) {
        psw_axis_include(&linear, values[i]);
        psw_axis_include(&logarithmic, values[i]);
    }
    psw_axis_settle(&linear, 200, 0);
    psw_axis_settle(&logarithmic, 0, 400);
    assert_int_equal(lround(psw_axis_place(&linear, 250)), 150);
    assert_int_equal(lround(psw_axis_place(&logarithmic, 100)), 200);
    assert_int_equal(lround(psw_axis_place(&logarithmic, 0)), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(a_broken_bound_is_shown_once_beside_the_fifo),
        cmocka_unit_test(missing_figures_leave_the_page_whole),
        cmocka_unit_test(axes_end_on_round_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
