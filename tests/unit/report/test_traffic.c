/* SPDX-License-Identifier: BSD-3-Clause */
/* The traffic report, from figures that are made up here. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "report/histogram.h"
#include "report/json_text.h"
#include "report/traffic/text.h"
#include "report/traffic/traffic.h"

#include <stdlib.h>
#include <string.h>

/* Only a → b has traffic: 1,000 packets, of which class 1 has 100 with a tenth of the delay. */
static void read_pair(const void *source, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats)
{
    (void)source;
    memset(stats, 0, sizeof(*stats));
    if (from != 0 || to != 1)
        return;
    stats->packets_in = traffic_class == 1 ? 100 : 1000;
    stats->dropped = traffic_class == 1 ? 0 : 250;
    stats->packets_out = stats->packets_in - stats->dropped;
    stats->bytes_out = 1000 * stats->packets_out;
    psw_histogram_record(&stats->delay, 10 * stats->packets_in, stats->packets_out);
}

static void read_reservation(const void *source, size_t index, unsigned to,
                             struct psw_pair_stats *stats)
{
    read_pair(source, (unsigned)index, to, index ? PSW_NONE : 1, stats);
}

static void read_record(const void *source, size_t index, unsigned to,
                        struct psw_record_since *record)
{
    struct psw_pair_stats stats;
    read_reservation(source, index, to, &stats);
    *record = (struct psw_record_since){.packets = stats.packets_in};
}

static json_t *make_report(void)
{
    struct psw_config *config = psw_config_create();
    psw_config_add_port(config, "a", 0);
    psw_config_add_port(config, "b", 0);
    memcpy(config->classes[config->class_count++].name, "voice", sizeof("voice"));
    psw_config_add_reservation(config, 0, 1, 2000000)->traffic_class = 1;
    psw_config_add_reservation(config, 1, 0, 5000000);
    struct psw_traffic traffic = {
        .config = config,
        .bounds = (struct psw_bound[]){{.delay_ns = 7000}, {.delay_ns = 9000}},
        .seconds = 2,
        .fabric.deflected = {[1] = 5, [3] = 2},
        .ports = {{.packets_in = 1000, .over_mtu = 3, .dropped[PSW_DROP_VOQ_FULL] = 250},
                  {.packets_out = 750}},
        .read_pair = read_pair,
        .read_reservation = read_reservation,
        .read_record = read_record,
    };
    json_t *report = psw_traffic_json(&traffic, 0);
    psw_config_destroy(config);
    return report;
}

static void figures_add_up(void **state)
{
    (void)state;
    json_t *report = make_report();
    int dropped, deflected, hops[3], rate, bound, class_bound, class_delay;
    double loss;
    assert_int_equal(json_unpack(report, "{s{si!} sf si s[iii!] s[{si si s[{si s{si}}!]}!]}",
                                 "dropped", "voq_full", &dropped, "loss", &loss, "deflected",
                                 &deflected, "deflected_by_hops", &hops[0], &hops[1], &hops[2],
                                 "pairs", "throughput_bps", &rate, "bound_ns", &bound, "classes",
                                 "bound_ns", &class_bound, "delay_ns", "p99", &class_delay),
                     0);
    const int got[] = {dropped, (int)(loss * 100), deflected,  hops[2], rate,
                       bound,   class_bound,       class_delay};
    const int expected[] = {250, 25, 7, 2, 3000000, 7000, 7000, 1000};
    assert_memory_equal(got, expected, sizeof(got));
    json_decref(report);
}

static void tables_show_classes_drops_and_warnings(void **state)
{
    (void)state;
    json_t *report = make_report();
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    psw_traffic_print(report, false, out);
    fclose(out);
    const char *const expected[] = {"750 out, 250 dropped",
                                    "2 by 3 hops",
                                    "a → b · voice",
                                    "7 µs",
                                    "voq_full",
                                    "a received 3 frames longer than its mtu"};
    for (size_t i = 0; i < sizeof(expected) / sizeof(*expected); i++)
        if (!strstr(text, expected[i]))
            fail_msg("no '%s' in:\n%s", expected[i], text);
    free(text);
    json_decref(report);
}

static void the_other_traffic_is_what_reservations_leave(void **state)
{
    (void)state;
    json_t *report = make_report();
    const json_t *rest = json_object_get(report, "unreserved");
    assert_int_equal(psw_traffic_count(rest, "packets_out"), 650);
    assert_int_equal(psw_traffic_count(rest, "packets_dropped"), 250);
    json_decref(report);
}

static json_t *variant(const char *scheduler, int worst_ns, int dropped, int median_ns)
{
    return json_pack("{ss ss sb s[{sf}] s[{si si s{si}}] s{si si s{si}}}", "name", scheduler,
                     "scheduler", scheduler, "configured", !strcmp(scheduler, "hurr"), "lcores",
                     "load", 0.97, "reserved", "packets_in", 100, "packets_dropped", dropped,
                     "delay_ns", "max", worst_ns, "unreserved", "packets_out", 50 + dropped,
                     "packets_dropped", 50 - dropped, "delay_ns", "p50", median_ns);
}

static void a_comparison_says_what_is_gained_and_who_pays(void **state)
{
    (void)state;
    json_t *report = json_pack("{s[oo]}", "compare", variant("hurr", 40000, 0, 3000000),
                               variant("fifo", 2000000, 7, 2000000));
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    psw_traffic_print_comparison(report, false, out);
    fclose(out);
    const char *const expected[] = {
        "core time", "97%", "at most 40 µs and loses 0%; in a plain polling loop, 2 ms and 7%.",
        "loses 50% in place of 43%, and its median delay is 3 ms in place of 2 ms."};
    for (size_t i = 0; i < sizeof(expected) / sizeof(*expected); i++)
        if (!strstr(text, expected[i]))
            fail_msg("no '%s' in:\n%s", expected[i], text);
    free(text);
    json_decref(report);
}

static void text_and_tree_are_the_same_json(void **state)
{
    (void)state;
    json_t *report = make_report();
    json_object_set_new(
        report, "odd",
        json_pack("[s i f f n b {} []]", "\"\\\n\x7fµ\U0001f600", -7, 1e-9, -2.0, 0));
    struct psw_writer writer = {0};
    psw_write_value(&writer, NULL, report);
    json_t *read = json_loadb(writer.text, writer.size, 0, NULL);
    json_object_del(json_object_get(read, "unreserved"), "loss");
    json_object_del(json_object_get(report, "unreserved"), "loss");
    assert_true(json_equal(read, report));
    json_decref(read);

    writer.size = 0;
    psw_write_string(&writer, NULL, "a\xe9z");
    assert_int_equal(writer.size, 10);
    assert_memory_equal(writer.text, "\"a\\ufffdz\"", 10);
    free(writer.text);
    json_decref(report);
}

static void loss_is_never_rounded_away(void **state)
{
    (void)state;
    assert_string_equal(psw_loss_text(0, 0).text, "0%");
    assert_string_equal(psw_loss_text(1, 1000000000).text, "1.0e-07%");
    assert_string_equal(psw_loss_text(999999, 1000000).text, "99.9%");
    assert_string_equal(psw_loss_text(5, 5).text, "100%");
}

static void any_bytes_become_a_json_string(void **state)
{
    (void)state;
    json_t *text = psw_json_text("µ\xe9\xed\xa0\x80z");
    assert_string_equal(json_string_value(text), "µ\ufffd\ufffd\ufffd\ufffdz");
    json_decref(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(figures_add_up),
        cmocka_unit_test(tables_show_classes_drops_and_warnings),
        cmocka_unit_test(the_other_traffic_is_what_reservations_leave),
        cmocka_unit_test(a_comparison_says_what_is_gained_and_who_pays),
        cmocka_unit_test(text_and_tree_are_the_same_json),
        cmocka_unit_test(loss_is_never_rounded_away),
        cmocka_unit_test(any_bytes_become_a_json_string),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
