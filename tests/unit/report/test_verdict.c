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
#define STARTED (1000 * MS)

/* Port a has reservations toward b. Port c is in another VLAN. */
struct scene {
    struct psw_record_since record; /* of the last reservation; any others are kept or idle */
    unsigned others;
    struct psw_pair_stats stats;
    struct psw_port_stats input, output, input_at_reset;
    struct psw_port_health ring, link;
    uint64_t looped[3], looped_at_reset;
    struct psw_breach breach;
    bool fifo, apart; /* the second: a reload has moved b to another VLAN */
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
    (void)index;
    read_pair(source, 0, to, PSW_NONE, stats);
}

static void read_record(const void *source, size_t index, unsigned to,
                        struct psw_record_since *record)
{
    (void)to;
    const struct scene *scene = source;
    *record = index == scene->others
                  ? scene->record
                  : (struct psw_record_since){.packets = index % 2, .worst_ns = index % 2 * index};
    record->limit_ns = 60000;
}

static struct psw_terms read_terms(const void *source, size_t index, unsigned to)
{
    (void)source, (void)index, (void)to;
    return (struct psw_terms){.bound_ns = 20000, .wire_bound_ns = 50000, .burst_out = 4321};
}

static json_t *report_of(const struct scene *scene, unsigned details)
{
    struct psw_config *config = psw_config_create();
    psw_config_add_port(config, "a", 10000000000)->vlan = 1;
    psw_config_add_port(config, "b", 10000000000)->vlan = scene->apart ? 3 : 1;
    psw_config_add_port(config, "c", 10000000000)->vlan = 2;
    config->fabric.fifo = scene->fifo;
    for (unsigned i = 0; i <= scene->others; i++) {
        struct psw_reservation *reservation = psw_config_add_reservation(config, 0, 1, 1000000);
        reservation->deadline_ns = 60000;
        if (scene->others)
            snprintf(reservation->name, sizeof(reservation->name), "s%u", i);
    }
    struct psw_traffic traffic = {
        .config = config,
        .bounds = &(struct psw_bound){0},
        .seconds = 9,
        .ports = {scene->input, scene->output},
        .looped = {scene->looped[0], scene->looped[1], scene->looped[2]},
        .breaches = {scene->breach},
        .breach_count = scene->breach.packets > 0,
        .read_pair = read_pair,
        .read_reservation = read_reservation,
        .read_record = read_record,
        .read_terms = read_terms,
        .source = scene,
        .period = &(struct psw_period){.started_ns = STARTED,
                                       .started_at = 1700000000,
                                       .ports = {scene->input_at_reset},
                                       .looped = {[1] = scene->looped_at_reset}},
        .health = (struct psw_port_health[3]){scene->ring, scene->link},
    };
    json_t *report = psw_traffic_json(&traffic, details);
    psw_config_destroy(config);
    return report;
}

#define LATE(cause) .record = {.packets = 9, .late = 7, .by_cause[PSW_CAUSE_##cause] = 7}
#define LOST(cause) .record = {.packets = 9, .lost = 2, .by_cause[PSW_CAUSE_##cause] = 2}
#define RING(number, why)                \
    .ring.ring = {.last.lost = (number), \
                  .lost = (number),      \
                  .count = 1,            \
                  .overflows = {{STARTED + MS, STARTED + MS, (number), 5 * MS, PSW_CAUSE_##why}}}

static const struct {
    const char *answer, *cause, *why;
    struct scene scene;
} cases[] = {
    {"Kept: 1 of 1 reservation.", "", "", {.record = {.packets = 9, .over_reservation = 9}}},
    {"Kept", "", "", {.record.packets = 1, .ring.longest_poll_gap_ns = 9 * MS}},
    {"Kept", "", "", {.record.packets = 1, .output.dropped[PSW_DROP_LINK_DOWN] = 5}},
    /* The loss was in a ring that carries no reservation. */
    {"Kept", "", "", {.record.packets = 1, .input.dropped[PSW_DROP_NIC_MISSED] = 5}},
    {"Kept", "", "", {.record = {.packets = 1, .added_ns = STARTED + 2 * MS}, RING(40, HOST)}},
    {"Kept", "", "", {.record.packets = 1, .looped[1] = 5, .looped_at_reset = 5}},
    {"Idle: 1 of 1 reservation carried nothing.", "", "", {.fifo = false}},
    {"Idle", "", "", {.input.dropped[PSW_DROP_LINK_LOCAL] = 3}},
    {"Idle",
     "",
     "",
     {.input.dropped[PSW_DROP_VLAN] = 3, .input_at_reset.dropped[PSW_DROP_VLAN] = 3}},
    {"IN DOUBT", "", "dropped 3 packets as vlan", {.input.dropped[PSW_DROP_VLAN] = 3}},
    {"NOT KEPT", "host", "0 were lost and 7 late; the host", {LATE(HOST)}},
    {"NOT KEPT", "sleep", "idle = \"poll\"", {LATE(SLEEP)}},
    {"NOT KEPT", "load", "more work than was planned", {LATE(LOAD)}},
    {"NOT KEPT", "fifo", "plain polling loop", {LATE(LOAD), .fifo = true}},
    {"NOT KEPT",
     "load",
     "for most of them",
     {.record = {.late = 7, .by_cause = {[PSW_CAUSE_HOST] = 1, [PSW_CAUSE_LOAD] = 6}}}},
    {"NOT KEPT", "link", "b was down", {LOST(LINK), .output.dropped[PSW_DROP_LINK_DOWN] = 2}},
    {"NOT KEPT",
     "link",
     "stopped accept",
     {LOST(LINK), .output.dropped[PSW_DROP_PORT_STALLED] = 2}},
    {"NOT KEPT", "link", "more slowly", {LATE(LINK)}},
    {"NOT KEPT", "link", "runs at 1G", {.record.packets = 1, .link.link_bps = 1000000000}},
    {"NOT KEPT", "mtu", "port b received", {LATE(OTHER), .output.over_mtu = 1}},
    {"NOT KEPT", "stopped", "was empty", {LOST(OTHER), .input.dropped[PSW_DROP_SHUTDOWN] = 2}},
    {"NOT KEPT", "switch", "2 were lost", {LOST(OTHER)}},
    {"NOT KEPT", "host", "lost 40 packets, which cannot be told apart", {RING(40, HOST)}},
    {"NOT KEPT", "load", "lost 90 ", {LOST(LINK), RING(90, LOAD)}},
    {"NOT KEPT", "link", "2 were lost", {LOST(LINK), RING(1, LOAD)}},
    {"NOT KEPT", "host", "does not tell", {RING(0, HOST)}},
    {"NOT KEPT", "flooded", "the macs of its port", {.record.outside = 4}},
    {"LOOP: addresses keep moving between ports. NOT KEPT",
     "loop",
     "has a loop",
     {.record.packets = 1, .looped[1] = 5}},
    {"LOOP: addresses keep moving between ports. Clear of it: 1 of 1",
     "",
     "",
     {.record.packets = 1, .looped[2] = 5}},
};

static void each_trouble_gets_its_cause(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        json_t *report = report_of(&cases[i].scene, 0);
        const struct psw_title answer = psw_traffic_answer(report);
        if (strncmp(answer.text, cases[i].answer, strlen(cases[i].answer)) != 0)
            fail_msg("case %zu: %s", i, answer.text);
        assert_int_equal(psw_traffic_broken(report), *cases[i].cause != '\0');
        for (unsigned list = 0; list < 2; list++) {
            const json_t *row =
                json_array_get(json_object_get(report, list ? "pairs" : "reservations"), 0);
            if (strcmp(psw_traffic_name(row, "cause"), cases[i].cause) != 0 ||
                !strstr(psw_traffic_name(row, "why"), cases[i].why))
                fail_msg("case %zu: '%s': %s", i, psw_traffic_name(row, "cause"),
                         psw_traffic_name(row, "why"));
            assert_true(json_equal(json_object_get(row, "kept"), json_boolean(!*cases[i].cause)));
            assert_int_equal(json_is_true(json_object_get(row, "idle")), *answer.text == 'I');
        }
        json_decref(report);
    }
}

static void what_a_reload_has_cut_off_is_kept_no_longer(void **state)
{
    (void)state;
    json_t *report = report_of(&(struct scene){.record.packets = 9, .apart = true}, 0);
    assert_null(json_object_get(report, "kept"));
    assert_int_equal(psw_traffic_verdicts(report, PSW_STATE_VOID), 1);
    json_object_set_new(json_object_get(report, "verdicts"), "kept", json_integer(2));
    assert_string_equal(psw_traffic_answer(report).text,
                        "BLOCKED: 1 of 3 reservations can carry nothing; 2 kept.");
    json_decref(report);
}

static __attribute__((noinline)) char *text_of(const json_t *report, bool metrics)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    psw_live_print(report, false, out);
    if (metrics) {
        psw_prometheus_print(report, out);
        psw_prometheus_print_stopped("gone", out);
    }
    fclose(out);
    return text;
}

static void text_and_metrics_carry_the_verdict(void **state)
{
    (void)state;
    static const struct scene scene = {
        LATE(HOST),
        .stats = {.over_reservation = 6, .late = 107},
        RING(40, HOST),
        .breach = {STARTED + 1500 * MS, 7, 2 * MS, 0, 1, false, PSW_CAUSE_HOST},
        .looped = {[2] = 3},
    };
    setenv("TZ", "UTC", 1);
    json_t *report = report_of(&scene, 0);
    char *text = text_of(report, true);
    static const char *const expected[] = {
        "NOT KEPT: 1 of 1 reservation.\n",
        "a → b: the receive ring of a lost 40 packets",
        "wire bound  deadline\n",
        "50 µs     60 µs\n",
        "\n2023-11-14 22:13:21.500  a → b        host     7 late, taking up to 2 ms\n2023-11",
        "  a → any      host   40 lost in the receive ring\n",
        "Warning: there is a loop through port c,",
        "\npathswitch_up{switch=\"\"} 1\n",
        "\npathswitch_kept{switch=\"\"} 0\n",
        "\npathswitch_port_looped_total{switch=\"\",port=\"c\"} 3\n",
        "\npathswitch_pair_kept{switch=\"\",from=\"a\",to=\"b\"} 0\n",
        "\npathswitch_reservation_broken{switch=\"\",from=\"a\",to=\"b\",cause=\"host\"} 1\n",
        "\npathswitch_reservation_wire_bound_seconds{switch=\"\",from=\"a\",to=\"b\"} 5e-05\n",
        "\npathswitch_reservation_late_total{switch=\"\",from=\"a\",to=\"b\"} 107\n",
        "\npathswitch_reservation_ring_lost_total{switch=\"\",from=\"a\",to=\"b\"} 40\n",
        "\npathswitch_reservation_over_total{switch=\"\",from=\"a\",to=\"b\"} 6\n",
        "\npathswitch_up{switch=\"gone\"} 0\n",
        "\npathswitch_report_time_seconds{switch=\"gone\"} ",
    };
    for (size_t i = 0; i < sizeof(expected) / sizeof(*expected); i++)
        if (!strstr(text, expected[i]))
            fail_msg("no '%s' in:\n%s", expected[i], text);
    free(text);
    json_decref(report);
}

static void the_worst_of_many_come_first_in_a_brief_report_too(void **state)
{
    (void)state;
    static const struct scene scene = {LATE(LOAD), .others = 499};
    json_t *whole = report_of(&scene, 0), *brief = report_of(&scene, PSW_TRAFFIC_BRIEF);
    char *text = text_of(whole, false), *brief_text = text_of(brief, false);
    assert_string_equal(text, brief_text);
    assert_int_equal(json_array_size(json_object_get(brief, "reservations")), 8);
    assert_ptr_equal(strstr(text, "NOT KEPT: 1 of 500 reservations; 249 kept, 250 idle.\n"), text);
    const char *broken = strstr(text, "· s499 "), *closest = strstr(text, "· s497 ");
    assert_true(broken && broken < closest && closest < strstr(text, "· s495 "));
    assert_non_null(strstr(text, "Not shown without --all: 492 "));
    free(text);
    text = text_of(whole, true);
    assert_non_null(
        strstr(text, "_reservation_idle{switch=\"\",from=\"a\",to=\"b\",name=\"s2\"} 1"));
    free(text);
    free(brief_text);
    json_decref(whole);
    json_decref(brief);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_trouble_gets_its_cause),
        cmocka_unit_test(what_a_reload_has_cut_off_is_kept_no_longer),
        cmocka_unit_test(text_and_metrics_carry_the_verdict),
        cmocka_unit_test(the_worst_of_many_come_first_in_a_brief_report_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
