/* SPDX-License-Identifier: BSD-3-Clause */
/* Admission, plans and bounds for configurations. */
#include "plan/admit/admission.h"
#include "support.h"

#include <string.h>

static void lone_ports_waste_one_token_on_themselves(void **state)
{
    (void)state;
    for (unsigned ports = 2; ports <= 16; ports++) {
        struct psw_config *config = make_switch(ports, ports, 1);
        config->fabric.allocator = ports % 2;
        struct psw_plan *plan = plan_of(config, NULL);
        for (unsigned path = 0; path < ports * ports; path++)
            assert_near(plan->tokens[path], path % (ports + 1) ? 255.0 / (ports - 1) : 1, 0.999);
        psw_plan_destroy(plan);
        psw_config_destroy(config);
    }
}

static void refusals_name_the_excess(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(4, 2, 1);
    reserve(config, 0, 2, 600 * MEGABIT);
    reserve(config, 0, 3, 500 * MEGABIT);
    assert_refused(config, "switch.cfg:2: input port 'p0' is overbooked by 100M", "lower");
    config->reservations[1].from = 1;
    assert_refused(config, "input module 0 ('p0', 'p1') is overbooked by 100M", "central to 2");
    config->reservations[1].to = 2;
    assert_refused(config, "switch.cfg:2: output port 'p2' is overbooked by 100M", "lower");
    config->reservations[1].rate = 400 * MEGABIT;
    assert_refused(config, "overbooked by 3.906M after rounding", "central to 2");
    config->reservations[1].rate = 390 * MEGABIT;
    config->fabric.frame = 16;
    assert_refused(config, "need 17 tokens, and a frame of 16 slots has 16", "frame to 100");
    psw_config_destroy(config);
}

static void ports_can_be_booked_in_full(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(3, 3, 1);
    reserve(config, 0, 1, 300 * MEGABIT);
    reserve(config, 0, 2, 700 * MEGABIT);
    struct psw_plan *plan = plan_of(config, NULL);
    assert_int_equal(plan->frame_size, 260);
    assert_memory_equal(plan->tokens, ((uint32_t[]){0, 78, 182}), 3 * sizeof(uint32_t));
    assert_int_equal(psw_plan_bounds(config, plan, NULL, NULL), 0);
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

static void bounds_follow_the_frame(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(4, 2, 2);
    struct psw_bound bounds[2];
    struct psw_error error;
    reserve(config, 0, 2, 300 * MEGABIT);
    reserve(config, 3, 2, 100 * MEGABIT);
    config->reservations[1].burst = 100;
    struct psw_plan *plan = plan_of(config, NULL);
    assert_int_equal(psw_plan_bounds(config, plan, bounds, NULL), 0);
    double frame = 9046, lag = lag_by_trial(plan, 1, plan->tokens[1]);
    double delay = 8 * (3 * frame + lag * 1538) * 256 / plan->tokens[1] + 8 * 4 * frame + 4;
    assert_near((double)bounds[0].delay_ns, delay, 1);
    assert_near(bounds[0].buffers, (2 * frame + 0.3 * delay / 8) / 84 + 1.5, 0.501);

    config->reservations[0].rate = 900 * MEGABIT;
    reserve(config, 1, 3, 900 * MEGABIT);
    assert_int_equal(psw_plan_bounds(config, plan, NULL, &error), -EINVAL);
    assert_says(&error, "switch.cfg:1: the path from 'p0' to 'p2' is overbooked");
    config->reservation_count = 1;
    config->reservations[0].burst = 300000000;
    assert_int_equal(psw_plan_bounds(config, plan, NULL, &error), -EINVAL);
    assert_says(&error, "lower its burst");
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

/* Adds random reservations for as long as they are admitted. */
static struct psw_config *draw_switch(struct psw_random *random)
{
    unsigned modules = between(random, 2, 8), each = between(random, 1, 4), ports = modules * each;
    struct psw_config *config = make_switch(ports, modules, between(random, each, 2 * each));
    struct psw_admission admission;
    config->fabric.allocator = between(random, 0, 1);
    config->fabric.scheduler = between(random, 0, PSW_SCHEDULER_RANDOM);
    config->fabric.frame = between(random, 0, 1) ? between(random, 8, 100) : 0;
    config->ports[0].queues = between(random, 1, 2);
    config->ports[1].rate /= between(random, 1, 10);
    assert_int_equal(psw_config_resolve(config, NULL), 0);
    for (unsigned from = 0; from < ports; from++) {
        for (unsigned to = 0; to < ports; to++) {
            if (from == to || between(random, 0, ports) > 2)
                continue;
            reserve(config, from, to,
                    between(random, 1, 1000) * (MEGABIT >> between(random, 0, 4)));
            if (psw_admit(config, &admission, NULL) || psw_admit_frame(config, &admission, NULL))
                config->reservation_count--;
        }
    }
    return config;
}

static void assert_rates_held(const struct psw_config *config, const struct psw_plan *plan)
{
    uint64_t reserved[PSW_MAX_PATHS] = {0}, link = psw_config_central_rate(config);
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *wanted = &config->reservations[index];
        for (unsigned queue = 0; queue < config->ports[wanted->from].queues; queue++)
            reserved[psw_path_between(config, wanted->from, queue, wanted->to)] += wanted->rate;
    }
    for (unsigned path = 0; path < plan->modules * plan->modules; path++) {
        assert_true(plan->tokens[path] * link >= reserved[path] * plan->frame_size);
        assert_true(plan->tokens[path] || path % (plan->modules + 1) == 0);
    }
}

static void any_traffic_leaves_reservations_whole(void **state)
{
    (void)state;
    struct psw_random random = {1};
    unsigned adapted = 0, rounds = 200;
    for (unsigned round = 0; round < rounds; round++) {
        struct psw_config *config = draw_switch(&random);
        struct psw_bound own_bounds[1024] = {0}, bounds[1024] = {0};
        double measured[PSW_MAX_PATHS];
        struct psw_error error;
        config->fabric.adaptive = round % 2;
        draw_traffic(&random, config->port_count, 1e7 * between(&random, 0, 500), measured);
        struct psw_plan *own = plan_of(config, NULL), *plan = plan_of(config, measured);
        assert_rates_held(config, own);
        assert_rates_held(config, plan);
        assert_int_equal(plan->frame_size, own->frame_size);
        assert_int_equal(psw_plan_bounds(config, own, own_bounds, NULL), 0);
        if (psw_plan_bounds(config, plan, bounds, &error)) {
            assert_true(config->fabric.adaptive);
            assert_says(&error, "lags");
        } else if (config->fabric.adaptive) {
            for (size_t index = 0; index < config->reservation_count; index++)
                assert_int_equal(bounds[index].delay_ns, own_bounds[index].delay_ns);
            adapted++;
        }
        psw_plan_destroy(own);
        psw_plan_destroy(plan);
        psw_config_destroy(config);
    }
    assert_true(adapted > rounds / 2 * 3 / 4);
}

static void adaptive_plans_may_not_lag(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(2, 2, 2);
    struct psw_error error;
    unsigned allowed;
    config->fabric.adaptive = true;
    reserve(config, 0, 1, 100 * MEGABIT);
    struct psw_plan *plan = plan_of(config, NULL);
    assert_int_equal(psw_plan_adaptive_lag(config, &allowed, NULL), 0);
    assert_int_equal(allowed, PSW_ADAPTIVE_LAG);
    /* The promise is 255 tokens in 256 slots, so a pause of n slots lags by almost n + 1. */
    for (size_t slot = 0; slot < 6; slot++) {
        memcpy(plan->frame + 4 * slot, (uint8_t[]){0, 1, 0, 1}, 4);
        assert_int_equal(psw_plan_summarize(plan, NULL), 0);
        bool late = lag_by_trial(plan, 1, 255) > allowed;
        assert_int_equal(psw_plan_bounds(config, plan, NULL, &error), late ? -EINVAL : 0);
        assert_int_equal(late, slot == 5);
    }
    assert_says(&error, "lags");
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

static void measured_traffic_moves_tokens(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(4, 4, 1);
    double measured[16] = {[1] = 9e8};
    struct psw_plan *plan = plan_of(config, measured), *copy = psw_plan_copy(plan);
    psw_plan_destroy(plan);
    assert_valid_plan(copy);
    assert_true(copy->tokens[1] > 0.9 * copy->frame_size);
    for (unsigned path = 0; path < 16; path++)
        assert_in_range(copy->tokens[path], 1, path % 5 ? 256 : 1);
    psw_plan_destroy(copy);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lone_ports_waste_one_token_on_themselves),
        cmocka_unit_test(refusals_name_the_excess),
        cmocka_unit_test(ports_can_be_booked_in_full),
        cmocka_unit_test(bounds_follow_the_frame),
        cmocka_unit_test(any_traffic_leaves_reservations_whole),
        cmocka_unit_test(adaptive_plans_may_not_lag),
        cmocka_unit_test(measured_traffic_moves_tokens),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
