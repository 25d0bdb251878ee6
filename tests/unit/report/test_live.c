/* SPDX-License-Identifier: BSD-3-Clause */
/* The metrics of a live switch, and its rates between two reports. */
#include "report/live.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void metrics_have_base_units_and_escaped_labels(void **state)
{
    (void)state;
    json_t *report =
        json_pack("{ss s[{ss sb s{sI}}] s[{ss ss si s[{ss s{si}}]}] s[{si sf}]}", "name", "edge",
                  "ports", "name", "a\"\\\n", "link_up", 1, "dropped", "runt", 9007199254740993LL,
                  "pairs", "from", "a", "to", "b", "bound_ns", 250000, "classes", "class", "voice",
                  "delay_ns", "p99", 1500, "lcores", "cpu", 3, "recent_load", 0.25);
    json_object_set_new(report, "bonds",
                        json_pack("[{ss si s[{ss si}]}]", "name", "up", "failovers", 2, "members",
                                  "name", "x", "missed", 5));
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    psw_prometheus_print(report, out);
    fclose(out);
    static const char *const lines[] = {
        "\n# TYPE pathswitch_port_dropped_total counter\n",
        "\npathswitch_port_link_up{switch=\"edge\",port=\"a\\\"\\\\\\n\"} 1\n",
        ",reason=\"runt\"} 9007199254740993\n",
        ",reason=\"voq_full\"} 0\n",
        "\npathswitch_pair_bound_seconds{switch=\"edge\",from=\"a\",to=\"b\"} 0.00025\n",
        ",to=\"b\",class=\"voice\",percentile=\"99\"} 1.5e-06\n",
        "\npathswitch_lcore_load_ratio{switch=\"edge\",cpu=\"3\"} 0.25\n",
        "\npathswitch_bond_failovers_total{switch=\"edge\",bond=\"up\"} 2\n",
        "\npathswitch_bond_member_missed_total{switch=\"edge\",bond=\"up\",port=\"x\"} 5\n",
    };
    for (size_t i = 0; i < sizeof(lines) / sizeof(*lines); i++)
        if (!strstr(text, lines[i]))
            fail_msg("missing: %s", lines[i]);
    free(text);
    json_decref(report);
}

static json_t *pair(const char *to, int bytes)
{
    return json_pack("{ss ss si si}", "from", "a", "to", to, "bytes_out", bytes, "throughput_bps",
                     0);
}

static json_int_t throughput(const json_t *report, size_t index)
{
    const json_t *row = json_array_get(json_object_get(report, "pairs"), index);
    return json_integer_value(json_object_get(row, "throughput_bps"));
}

static void rates_are_those_since_the_earlier_report(void **state)
{
    (void)state;
    json_t *earlier = json_pack("{sf s[o]}", "seconds", 10.0, "pairs", pair("c", 1000));
    json_t *report =
        json_pack("{sf s[oo]}", "seconds", 12.0, "pairs", pair("b", 50), pair("c", 1100));
    psw_live_rates_since(report, earlier);
    assert_int_equal(throughput(report, 0), 200);
    assert_int_equal(throughput(report, 1), 400);
    json_decref(earlier);
    json_decref(report);
}

/* A port of 8M sends 1,000 bytes a ms, and a frame or a catch-up may be counted early. */
static json_int_t watched_rate(int bytes)
{
    json_t *earlier = json_pack("{sf si}", "seconds", 1.0, "uncertainty_ns", 1000000);
    json_t *report = json_pack("{sf s[{ss si si}] s[o]}", "seconds", 1.1, "ports", "name", "b",
                               "rate_bps", 8000000, "mtu", 1500, "pairs", pair("b", bytes));
    psw_live_rates_since(report, earlier);
    const json_int_t rate = throughput(report, 0);
    json_decref(earlier);
    json_decref(report);
    return rate;
}

static void a_full_port_shows_its_rate_unless_it_is_too_fast(void **state)
{
    (void)state;
    assert_int_equal(watched_rate(50000), 4000000);
    assert_int_equal(watched_rate(102000), 8000000);
    assert_in_range(watched_rate(120000), 9000000, 9600000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(metrics_have_base_units_and_escaped_labels),
        cmocka_unit_test(rates_are_those_since_the_earlier_report),
        cmocka_unit_test(a_full_port_shows_its_rate_unless_it_is_too_fast),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
