/* SPDX-License-Identifier: BSD-3-Clause */
/* Whole measurements of a switch whose speed is known, on an invented clock. */
#include "report/traffic/text.h"
#include "support.h"

#define PACKET_NS 100 /* so it carries 10 Mpps */
#define READING_NS 5
#define STALL_NS 1700000

struct model {
    struct psw_subject subject, *wire;
    uint64_t time, stall_every, next_stall;
    unsigned lose_every, sent;
};

static struct model *model_of(struct psw_subject *subject)
{
    return container_of(subject, struct model, subject);
}

static unsigned model_send(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                           unsigned count)
{
    struct model *model = model_of(subject);
    model->time += (uint64_t)count * PACKET_NS;
    for (unsigned i = 0; i < count; i++)
        if (model->lose_every && ++model->sent % model->lose_every == 0)
            rte_pktmbuf_free(packets[i]);
        else
            model->wire->send(model->wire, port, packets + i, 1);
    return 0;
}

static uint64_t model_pass(struct psw_subject *subject)
{
    uint64_t ready = model_of(subject)->wire->pass(model_of(subject)->wire);
    model_of(subject)->time += ready ? 0 : 2000;
    return ready;
}

static unsigned model_receive(struct psw_subject *subject, unsigned port, struct rte_mbuf **packets,
                              unsigned room)
{
    return model_of(subject)->wire->receive(model_of(subject)->wire, port, packets, room);
}

static uint64_t model_time(struct psw_subject *subject)
{
    struct model *model = model_of(subject);
    if (model->stall_every && model->time >= model->next_stall) {
        model->time += STALL_NS;
        model->next_stall = model->time + model->stall_every;
    }
    return model->time += READING_NS;
}

/* Returns the report of uniform 64-byte traffic on two 25G ports. A load of 0 searches. */
static json_t *measure(void **state, struct model model, bool wall_clock, double load)
{
    static const volatile sig_atomic_t never;
    struct psw_config *config = make_config(2, 25000000000);
    assert_int_equal(psw_subject_wire(config, *state, &model.wire, NULL), 0);
    model.subject = (struct psw_subject){.config = config,
                                         .pool = *state,
                                         .inside = model.subject.inside,
                                         .send = model_send,
                                         .pass = model_pass,
                                         .receive = model_receive,
                                         .time = model_time};
    struct psw_tester tester = {
        .subject = &model.subject, .stop = &never, .wall_clock = wall_clock};
    struct psw_suite suite = {.cases = {{PSW_PATTERN_UNIFORM, 64}},
                              .case_count = 1,
                              .load = load,
                              .seconds = 0.02,
                              .repeats = 1,
                              .rules = {0.01, 0, 1}};
    json_t *report = json_pack("{s[]}", "warnings");
    assert_int_equal(psw_suite_run(&suite, &tester, report, NULL), 0);
    model.wire->close(model.wire);
    psw_config_destroy(config);
    return report;
}

static json_t *first_result(const json_t *report)
{
    return json_array_get(json_object_get(report, "results"), 0);
}

static void stalls_do_not_decide_the_zero_loss_rate(void **state)
{
    struct model stalling = {.subject.inside = true, .stall_every = 15000000};
    json_t *report = measure(state, stalling, false, 0), *result = first_result(report);
    assert_in_range(psw_traffic_count(result, "packets_per_second"), 9800000, 10005000);
    /* The receive rings could hold another 2% of so short a trial. */
    assert_in_range(psw_traffic_count(result, "offered_bps") / 672, 9800000, 10050000);
    assert_string_equal(psw_traffic_name(result, "limit"), "switch");
    assert_int_equal(psw_traffic_dropped(result), 0);
    assert_in_range(psw_traffic_count(json_object_get(report, "stalls"), "longest_ns"), STALL_NS,
                    STALL_NS + 20000);
    json_decref(report);

    report = measure(state, stalling, true, 0);
    assert_near(psw_traffic_count(first_result(report), "offered_bps"),
                672 * 2 * PSW_BENCH_RING * 1e9 / STALL_NS, 0.02);
    json_decref(report);
}

static void overload_is_lost_in_the_receive_rings_after_a_wait_there(void **state)
{
    json_t *report = measure(state, (struct model){.subject.inside = true}, false, 1);
    json_t *result = first_result(report), *dropped = json_object_get(result, "dropped");
    const double offered = 2 * 25e9 / 672;
    assert_near(psw_traffic_count(result, "packets_in"), offered * 0.02, 0.001);
    assert_near(psw_traffic_count(result, "packets_per_second"), 1e9 / PACKET_NS, 0.025);
    assert_int_equal(psw_traffic_count(dropped, "nic_missed"),
                     psw_traffic_count(result, "packets_in") -
                         psw_traffic_count(result, "packets_out"));
    assert_true(psw_traffic_count(json_object_get(result, "delay_ns"), "p50") >
                2 * PSW_BENCH_RING * 1e9 / offered);
    json_decref(report);
}

static void a_slow_tester_on_real_ports_says_so(void **state)
{
    json_t *report = measure(state, (struct model){0}, false, 0), *result = first_result(report);
    assert_string_equal(psw_traffic_name(result, "limit"), "tester");
    assert_near(psw_traffic_count(result, "packets_per_second"), 1e9 / PACKET_NS, 0.02);
    assert_non_null(
        strstr(json_string_value(json_array_get(json_object_get(report, "warnings"), 0)),
               "the tester, not the switch"));
    json_decref(report);
}

static void silent_loss_is_counted_to_the_frame(void **state)
{
    json_t *report = measure(state, (struct model){.lose_every = 100}, false, 0.01);
    json_t *result = first_result(report);
    json_int_t lost = psw_traffic_count(json_object_get(result, "dropped"), "lost");
    assert_in_range(lost - psw_traffic_count(result, "packets_in") / 100, 0, 1);
    assert_int_equal(lost, psw_traffic_dropped(result));
    assert_string_equal(psw_traffic_name(result, "limit"), "none");
    json_decref(report);
}

static json_t *repeat(const char *kind, double load, double loss, int p99, json_t *trials)
{
    return json_pack("{ss sf sf si s{si} so*}", "kind", kind, "load", load, "loss", loss,
                     "packets_per_second", (int)(1000 * load), "delay_ns", "p99", p99, "trials",
                     trials);
}

static void repeats_hide_no_trial_that_lost(void **state __rte_unused)
{
    json_t *fixed =
        json_pack("[ooo]", repeat("fixed", 0.5, 0, 10, NULL), repeat("fixed", 0.5, 0, 20, NULL),
                  repeat("fixed", 0.5, 0.25, 5, NULL));
    json_t *chosen = psw_suite_median(fixed);
    assert_ptr_equal(chosen, json_array_get(fixed, 2));
    assert_int_equal(psw_traffic_count(chosen, "lossy_trials"), 1);
    json_decref(chosen);
    json_decref(fixed);

    json_t *searches = json_array();
    for (int tenths = 4; tenths <= 6; tenths++) {
        double found = tenths / 10.0;
        json_t *trials = json_pack("[{sf sf} {sf sf}]", "load", found + 0.05, "loss", 0.1, "load",
                                   found, "loss", 0.0);
        json_array_append_new(searches, repeat("zero_loss", found, 0, 10, trials));
    }
    chosen = psw_suite_median(searches);
    assert_ptr_equal(chosen, json_array_get(searches, 1));
    assert_int_equal(psw_traffic_count(chosen, "lossy_trials"), 1);
    json_decref(chosen);
    json_decref(searches);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stalls_do_not_decide_the_zero_loss_rate),
        cmocka_unit_test(overload_is_lost_in_the_receive_rings_after_a_wait_there),
        cmocka_unit_test(a_slow_tester_on_real_ports_says_so),
        cmocka_unit_test(repeats_hide_no_trial_that_lost),
        cmocka_unit_test(silent_loss_is_counted_to_the_frame),
    };
    return cmocka_run_group_tests(tests, start_pool, stop_pool);
}
