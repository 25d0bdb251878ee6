/* SPDX-License-Identifier: BSD-3-Clause */
/* The verdict on a reservation, and that every form of the report carries it. */
#include "report/live.h"
#include "report/traffic/text.h"
#include "report/traffic/traffic.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define MS UINT64_C(1000000)

/* For one second, a sends a million packets to b, within a reservation of 1G. */
struct scene {
    struct psw_pair_stats stats;
    struct psw_port_stats input, output;
    struct psw_port_health ring, link;
};

static void read_pair(const void *source, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats)
{
    (void)traffic_class;
    *stats = ((const struct scene *)source)->stats;
    stats->packets_in = from == 0 && to == 1 ? 1000000 : 0;
}

static void read_reservation(const void *source, size_t index, unsigned to,
                             struct psw_pair_stats *stats)
{
    read_pair(source, (unsigned)index, to, PSW_NONE, stats);
}

static json_t *report_of(const struct scene *scene)
{
    struct psw_config *config = psw_config_create();
    psw_config_add_port(config, "a", 10000000000);
    psw_config_add_port(config, "b", 10000000000);
    psw_config_add_reservation(config, 0, 1, 1000000000)->deadline_ns = 60000;
    struct psw_traffic traffic = {
        .config = config,
        .bounds = &(struct psw_bound){.delay_ns = 50000},
        .seconds = 1,
        .ports = {scene->input, scene->output},
        .read_pair = read_pair,
        .read_reservation = read_reservation,
        .source = scene,
        .health = (struct psw_port_health[]){scene->ring, scene->link},
    };
    traffic.ports[0].packets_in = 1000000 + scene->input.dropped[PSW_DROP_NIC_MISSED];
    json_t *report = psw_traffic_json(&traffic, 0);
    psw_config_destroy(config);
    return report;
}

static const struct {
    const char *cause, *why;
    struct scene scene;
} cases[] = {
    {"", "", {.stats = {.over_reservation = 9, .dropped = 9}}},
    {"", "", {.ring = {.longest_poll_gap_ns = 290000, .pauses = 1, .longest_pause_ns = MS}}},
    {"", "", {.ring = {.ring = 512, .longest_backlog = 9999}}},
    {"", "", {.output.dropped[PSW_DROP_LINK_DOWN] = 5, .input.over_mtu = 1}},
    {"host",
     "lost 4000 packets, which cannot be told apart by pair",
     {.input.dropped[PSW_DROP_NIC_MISSED] = 4000,
      .ring = {.pauses = 1, .longest_pause_ns = 5 * MS}}},
    {"load",
     "lost 3000000 packets",
     {.input.dropped[PSW_DROP_NIC_MISSED] = 3000000,
      .ring = {.pauses = 3, .longest_pause_ns = MS}}},
    {"load",
     "lost 1 packet,",
     {.input.dropped[PSW_DROP_NIC_MISSED] = 1,
      .ring = {.longest_poll_gap_ns = MS, .capacity_pps = 900000}}},
    {"load",
     "does not tell",
     {.ring = {.ring = 512, .hides_ring_losses = true, .longest_backlog = 99999}}},
    {"host",
     "does not tell",
     {.ring = {.ring = 128, .hides_ring_losses = true, .longest_poll_gap_ns = 200000}}},
    {"host",
     "waited up to 2 ms",
     {.ring = {.longest_poll_gap_ns = 2 * MS, .pauses = 1, .longest_pause_ns = 2 * MS}}},
    {"load", "waited up to 310 µs", {.ring.longest_poll_gap_ns = 310000}},
    {"host",
     "0 were lost and 7 late",
     {.stats.late = 7, .link = {.pauses = 1, .longest_pause_ns = MS}}},
    {"", "", {.ring = {.hides_ring_losses = true, .longest_backlog = 128}}},
    {"load", "may have filled", {.ring = {.hides_ring_losses = true, .longest_backlog = 256}}},
    {"load",
     "a filled up",
     {.ring = {.ring = 1024, .hides_ring_losses = true, .longest_backlog = 960}}},
    {"host",
     "lost 1 packet,",
     {.input.dropped[PSW_DROP_NIC_MISSED] = 1,
      .ring = {.longest_poll_gap_ns = MS, .capacity_pps = 1100000}}},
    {"host", "slept", {.ring = {.longest_poll_gap_ns = MS, .sleeps = true}}},
    {"link",
     "b was down",
     {.stats.lost = 9,
      .input.dropped[PSW_DROP_NIC_MISSED] = 2,
      .output.dropped[PSW_DROP_LINK_DOWN] = 9}},
    {"load",
     "lost 90 ",
     {.stats.lost = 9,
      .input.dropped[PSW_DROP_NIC_MISSED] = 90,
      .output.dropped[PSW_DROP_LINK_DOWN] = 9}},
    {"link", "b was down", {.stats.lost = 1, .output.dropped[PSW_DROP_LINK_DOWN] = 1}},
    {"link", "stopped accepting", {.stats.lost = 1, .output.dropped[PSW_DROP_PORT_STALLED] = 1}},
    {"link", "runs at 1G", {.link.link_bps = 1000000000}},
    {"mtu", "port b received", {.stats.late = 1, .output.over_mtu = 1}},
    {"stopped", "before it was empty", {.stats.lost = 1, .input.dropped[PSW_DROP_SHUTDOWN] = 1}},
    {"switch", "2 were lost", {.stats.lost = 2}},
};

static void each_trouble_gets_its_cause(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        json_t *report = report_of(&cases[i].scene);
        assert_int_equal(psw_traffic_broken(report), *cases[i].cause != '\0');
        for (unsigned list = 0; list < 2; list++) {
            const json_t *row =
                json_array_get(json_object_get(report, list ? "pairs" : "reservations"), 0);
            if (strcmp(psw_traffic_name(row, "cause"), cases[i].cause) != 0 ||
                !strstr(psw_traffic_name(row, "why"), cases[i].why))
                fail_msg("case %zu: '%s': %s", i, psw_traffic_name(row, "cause"),
                         psw_traffic_name(row, "why"));
            assert_true(json_equal(json_object_get(row, "kept"), json_boolean(!*cases[i].cause)));
        }
        json_decref(report);
    }
}

static void text_and_metrics_carry_the_verdict(void **state)
{
    (void)state;
    static const struct scene scene = {
        .stats.over_reservation = 6,
        .input.dropped[PSW_DROP_NIC_MISSED] = 40,
        .ring = {.longest_poll_gap_ns = 2 * MS, .pauses = 1, .longest_pause_ns = 2 * MS},
    };
    json_t *report = report_of(&scene);
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    psw_live_print(report, false, out);
    psw_prometheus_print(report, out);
    psw_prometheus_print_stopped("gone", out);
    fclose(out);
    static const char *const expected[] = {
        "a → b: the receive ring of a lost 40 packets",
        "50 µs     60 µs      2 ms\n",
        "\npathswitch_up{switch=\"\"} 1\n",
        "\npathswitch_kept{switch=\"\"} 0\n",
        "\npathswitch_pair_kept{switch=\"\",from=\"a\",to=\"b\"} 0\n",
        "\npathswitch_reservation_broken{switch=\"\",from=\"a\",to=\"b\",cause=\"host\"} 1\n",
        "\npathswitch_reservation_ring_lost_total{switch=\"\",from=\"a\",to=\"b\"} 40\n",
        "\npathswitch_reservation_over_total{switch=\"\",from=\"a\",to=\"b\"} 6\n",
        "\npathswitch_up{switch=\"gone\"} 0\n",
        "\npathswitch_report_time_seconds{switch=\"gone\"} ",
    };
    assert_ptr_equal(strstr(text, "NOT KEPT: 1 of 1 reservation.\n"), text);
    for (size_t i = 0; i < sizeof(expected) / sizeof(*expected); i++)
        if (!strstr(text, expected[i]))
            fail_msg("no '%s' in:\n%s", expected[i], text);
    free(text);
    json_decref(report);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_trouble_gets_its_cause),
        cmocka_unit_test(text_and_metrics_carry_the_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
