/* SPDX-License-Identifier: BSD-3-Clause */
/* Deadlines in a narrow fabric: the times that meet them, the tokens that they take, and their
 * refusal. */
#include "plan/admit/admission.h"
#include "plan/deadlines.h"
#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define US 1000ULL
#define MOST_RESERVATIONS 4200

/* 10G ports with one central module too few, with nine tenths of each reserved evenly among the
 * others. */
static struct psw_config *booked_switch(unsigned ports)
{
    struct psw_config *config =
        make_switch(ports, 0, 2 * (unsigned)ceil(ports / round(sqrt(ports))) - 1);
    config->fabric.scheduler = PSW_SCHEDULER_REFINED;
    strcpy(config->classes[config->class_count].name, "trip");
    config->classes[config->class_count++].dscp = 1;
    for (unsigned from = 0; from < ports; from++) {
        config->ports[from].rate = 10 * GIGABIT;
        config->ports[from].mtu = 1500;
    }
    for (unsigned pair = 0; pair < ports * ports; pair++)
        if (pair % (ports + 1))
            reserve(config, pair / ports, pair % ports, 9 * GIGABIT / (ports - 1));
    return config;
}

static struct psw_reservation *reserve_trip(struct psw_config *config, unsigned from, unsigned to,
                                            uint64_t deadline_ns)
{
    struct psw_reservation *trip = reserve(config, from, to, 10 * MEGABIT);
    trip->traffic_class = 1;
    trip->deadline_ns = deadline_ns;
    return trip;
}

static bool takes_path(const struct psw_config *config, const struct psw_reservation *reservation,
                       unsigned path)
{
    for (unsigned queue = 0; queue < config->ports[reservation->from].queues; queue++)
        PSW_EACH_BIT (to, psw_reservation_ports(reservation))
            if (psw_path_between(config, reservation->from, queue, to) == path)
                return true;
    return false;
}

/* The test of docs/guarantees.md, reservation by reservation. A time of 0 is not at this arbiter.
 */
static void assert_schedulable(const struct psw_config *config, const uint64_t *times, double rate,
                               double shortfall)
{
    for (size_t at = 0; at < config->reservation_count; at++) {
        double demand = shortfall;
        for (size_t index = 0; times[at] && index < config->reservation_count; index++)
            if (times[index] && times[index] <= times[at])
                demand += config->reservations[index].burst +
                          (double)config->reservations[index].rate *
                              (double)(times[at] - times[index]) / 8e9;
        assert_true(!times[at] || demand <= rate * (double)times[at] / 8e9);
    }
}

/* For switches with an MTU of 1500. Returns the last reservation's bound. */
static uint64_t assert_deadlines_hold(const struct psw_config *config, const struct psw_plan *plan)
{
    static struct psw_bound bounds[MOST_RESERVATIONS];
    static uint64_t times[MOST_RESERVATIONS];
    const struct psw_reservation *wanted = config->reservations;
    size_t count = config->reservation_count;
    struct psw_deadlines *deadlines;
    struct psw_error error;
    assert_true(config->fabric.narrow);
    if (psw_plan_deadlines(config, plan, bounds, &deadlines, &error))
        fail_msg("%s", error.message);
    for (size_t index = 0; index < count; index++)
        assert_true(!wanted[index].deadline_ns ||
                    bounds[index].delay_ns <= wanted[index].deadline_ns);
    for (unsigned port = 0; port < config->port_count; port++) {
        for (size_t index = 0; index < count; index++)
            times[index] = psw_reservation_ports(&wanted[index]) >> port & 1
                               ? deadlines->port_ns[port][deadlines->levels[index]]
                               : 0;
        assert_schedulable(config, times, (double)config->ports[port].rate, 1546);
    }
    for (unsigned path = 0; path < plan->modules * plan->modules; path++) {
        double rate =
            (double)psw_config_central_rate(config) * plan->tokens[path] / plan->frame_size;
        for (size_t index = 0; index < count; index++)
            times[index] = takes_path(config, &wanted[index], path)
                               ? deadlines->path_ns[path][deadlines->levels[index]]
                               : 0;
        /* An adaptive bound counts on less than this rate, and so on less lag. */
        if (!config->fabric.adaptive)
            assert_schedulable(config, times, rate,
                               1546 + lag_by_trial(plan, path, plan->tokens[path]) *
                                          config->fabric.quantum);
    }
    free(deadlines);
    return count ? bounds[count - 1].delay_ns : 0;
}

static uint64_t plan_and_check(struct psw_config *config)
{
    struct psw_plan *plan = plan_of(config, NULL);
    uint64_t bound = assert_deadlines_hold(config, plan);
    psw_plan_destroy(plan);
    return bound;
}

static void twenty_microseconds_are_met_among_full_reservations(void **state)
{
    (void)state;
    for (unsigned ports = 32; ports <= 64; ports *= 2) {
        struct psw_config *config = booked_switch(ports);
        struct psw_reservation *trip = reserve_trip(config, 0, ports - 1, 0);
        assert_true(plan_and_check(config) > 100 * US);
        trip->deadline_ns = 20 * US;
        assert_true(plan_and_check(config) < 10 * US);
        for (unsigned pair = 2; pair < 2 * ports; pair++)
            reserve_trip(config, pair / 2, (pair / 2 + (pair % 2 ? 8 : 17)) % ports, 20 * US);
        plan_and_check(config);
        psw_config_destroy(config);
    }
}

static void a_staircase_of_deadlines_shares_one_port(void **state)
{
    (void)state;
    struct psw_config *config = booked_switch(64);
    for (unsigned from = 0; from < 63; from++) {
        /* Each burst takes 2.5 µs at the port. Beyond 31 deadlines, some must share a level. */
        reserve_trip(config, from, 63, (from < 30 ? 10 + 3 * from : 100 + 5 * from) * US);
        if (from == 29)
            plan_and_check(config);
    }
    for (unsigned from = 0; from < 30; from++)
        config->reservations[64 * 63 + from].deadline_ns *= 2;
    plan_and_check(config);
    psw_config_destroy(config);
}

static void a_deadline_takes_tokens_only_when_it_needs_them(void **state)
{
    (void)state;
    struct psw_config *config = booked_switch(16);
    struct psw_reservation *trip = reserve_trip(config, 0, 15, 0);
    struct psw_plan *plain = plan_of(config, NULL);
    uint64_t without = assert_deadlines_hold(config, plain);
    trip->deadline_ns = 1000000 * US;
    struct psw_plan *loose = plan_of(config, NULL);
    assert_memory_equal(loose->frame, plain->frame, psw_plan_entries(plain));
    assert_true(assert_deadlines_hold(config, loose) <= without);

    trip->deadline_ns = 6500;
    struct psw_plan *tight = plan_of(config, NULL), *loaded;
    struct psw_error error;
    assert_in_range(tight->tokens[3], plain->tokens[3] + 1, 2.5 * plain->tokens[3]);
    assert_int_equal(psw_plan_bounds(config, plain, NULL, &error), -EINVAL);
    assert_says(&error, "its deadline is 6.5 µs; plan again");

    config->fabric.plan = strdup("/tmp/pathswitch-deadlines-XXXXXX");
    close(mkstemp(config->fabric.plan));
    assert_int_equal(psw_plan_save(tight, config->fabric.plan, NULL), 0);
    loaded = plan_of(config, NULL);
    unlink(config->fabric.plan);
    assert_int_equal(assert_deadlines_hold(config, loaded), assert_deadlines_hold(config, tight));
    psw_plan_destroy(plain);
    psw_plan_destroy(loose);
    psw_plan_destroy(tight);
    psw_plan_destroy(loaded);
    psw_config_destroy(config);
}

/* The time that follows `words` in a message. */
static uint64_t time_after(const struct psw_error *error, const char *words)
{
    char *unit;
    assert_says(error, words);
    double time = strtod(strstr(error->message, words) + strlen(words), &unit);
    return (uint64_t)llround(time * (strncmp(unit, " ms", 3) ? 1e3 : 1e6));
}

/* The last reservation is refused. Its best bound is admitted, and a tenth less is not. */
static void assert_advice(struct psw_config *config, const char *advice)
{
    struct psw_reservation *last = &config->reservations[config->reservation_count - 1];
    struct psw_error error = assert_refused(config, "cannot be met", advice);
    uint64_t asked = last->deadline_ns, best = time_after(&error, "that it can have is ");
    last->deadline_ns = best;
    plan_and_check(config);
    last->deadline_ns = best * 9 / 10;
    assert_refused(config, "cannot be met", "");
    last->deadline_ns = asked;
}

static void a_refusal_names_the_best_bound_and_what_would_help(void **state)
{
    (void)state;
    struct psw_config *config = booked_switch(8);
    struct psw_reservation *trip = reserve_trip(config, 0, 7, 20 * US);
    trip->burst = 40000;
    assert_advice(config, "a smaller burst for it (burst = 1546) would help most, and meet it");
    trip->deadline_ns = US;
    struct psw_error error = assert_refused(config, "of 1 µs", "(burst = 1546) would help most");
    trip->burst = 1546;
    trip->deadline_ns = time_after(&error, "and give ");
    plan_and_check(config);

    config->ports[3].mtu = 9000;
    assert_advice(config, "mtu = 1500 on every port would help most");
    config->ports[3].mtu = 1500;

    trip->burst = 20000;
    trip->deadline_ns = 22 * US;
    trip = reserve_trip(config, 4, 7, 23 * US);
    trip->burst = 9000;
    assert_refused(config, "switch.cfg:58: the deadline of 23 µs", "'p4' to 'p7' in class 'trip'");
    config->reservations[56].burst = 14500;
    config->reservations[56].deadline_ns = 20 * US;
    trip->deadline_ns = 21 * US;
    assert_advice(config, "no deadline for the reservation from 'p0' to 'p7' in class 'trip'");

    config->reservation_count = 57;
    config->reservations[56].burst = 1546;
    config->ports[7].rate = 100 * MEGABIT;
    for (size_t index = 0; index < 56; index++)
        config->reservations[index].rate = MEGABIT;
    assert_advice(config, "only a faster output port");
    psw_config_destroy(config);
}

static struct psw_config *draw_switch(struct psw_random *random, bool deadlines)
{
    unsigned modules = between(random, 2, 5), ports = modules * between(random, 1, 3);
    struct psw_config *config = make_switch(ports, modules, 2 * ports / modules - 1);
    config->fabric.scheduler = between(random, 0, PSW_SCHEDULER_RANDOM);
    config->fabric.frame = 64;
    for (unsigned port = 0; port < ports; port++) {
        config->ports[port].mtu = 1500;
        config->ports[port].queues = between(random, 0, 3) ? 1 : 2;
        config->ports[port].rate /= between(random, 0, 3) ? 1 : 4;
    }
    for (unsigned attempt = 0; attempt < 24; attempt++) {
        unsigned from = between(random, 0, ports - 1), to = between(random, 0, ports - 1);
        struct psw_reservation *added =
            reserve(config, from, to, between(random, 1, 400) * MEGABIT >> between(random, 0, 3));
        struct psw_plan *plan = NULL;
        added->burst = between(random, 1546, 12000);
        if (deadlines && between(random, 0, 3))
            added->deadline_ns = between(random, 50, 200) * US << between(random, 0, 3);
        if (deadlines && !between(random, 0, 5)) {
            added->group = (struct psw_group){PSW_GROUP_MAC, {1, (uint8_t)attempt}};
            added->receivers = between(random, 0, (1U << ports) - 1) & ~(1U << from);
        }
        if (psw_config_resolve(config, NULL) || psw_plan_from_config(config, NULL, &plan, NULL))
            config->reservation_count--;
        psw_plan_destroy(plan);
    }
    return config;
}

static void every_admitted_file_passes_the_edf_test(void **state)
{
    (void)state;
    struct psw_random random = {1};
    size_t deadlines = 0;
    for (unsigned round = 0; round < 60; round++) {
        struct psw_config *config = draw_switch(&random, true);
        plan_and_check(config);
        for (size_t index = 0; index < config->reservation_count; index++)
            deadlines += config->reservations[index].deadline_ns != 0;
        psw_config_destroy(config);
    }
    assert_true(deadlines > 300);
}

/* One FIFO at each path and each port, with a path's delay counted twice for RSS. */
static double first_come_bound(const struct psw_config *config, const struct psw_plan *plan,
                               const struct psw_reservation *own)
{
    unsigned queues = config->ports[own->from].queues;
    double inside = 0, at_port = 1546;
    for (unsigned queue = 0; queue < queues; queue++) {
        unsigned path = psw_path_between(config, own->from, queue, own->to);
        double bytes = 1546 + lag_by_trial(plan, path, plan->tokens[path]) * config->fabric.quantum;
        for (size_t index = 0; index < config->reservation_count; index++)
            bytes += takes_path(config, &config->reservations[index], path)
                         ? config->reservations[index].burst
                         : 0;
        inside = fmax(inside, 8e9 * bytes * plan->frame_size / plan->tokens[path] /
                                  (double)psw_config_central_rate(config));
    }
    for (size_t index = 0; index < config->reservation_count; index++)
        at_port +=
            config->reservations[index].to == own->to ? config->reservations[index].burst : 0;
    return ceil((queues > 1 ? 2 : 1) * inside +
                8e9 * at_port / (double)config->ports[own->to].rate) +
           4;
}

static void without_deadlines_no_bound_is_worse_than_first_come_first_served(void **state)
{
    (void)state;
    struct psw_random random = {2};
    for (unsigned round = 0; round < 60; round++) {
        struct psw_config *config = draw_switch(&random, false);
        struct psw_plan *plan = plan_of(config, NULL);
        struct psw_bound bounds[24];
        assert_deadlines_hold(config, plan);
        assert_int_equal(psw_plan_bounds(config, plan, bounds, NULL), 0);
        for (size_t index = 0; index < config->reservation_count; index++)
            assert_in_range(bounds[index].delay_ns, 1,
                            first_come_bound(config, plan, &config->reservations[index]));
        psw_plan_destroy(plan);
        psw_config_destroy(config);
    }
}

static void every_adaptive_frame_gives_the_same_times(void **state)
{
    (void)state;
    struct psw_random random = {3};
    struct psw_config *config = booked_switch(16);
    struct psw_deadlines *own, *adapted;
    unsigned accepted = 0;
    config->fabric.adaptive = true;
    config->fabric.scheduler = PSW_SCHEDULER_HURR;
    reserve_trip(config, 1, 5, 30 * US);
    reserve_trip(config, 0, 15, 8 * US);
    struct psw_plan *plan = plan_of(config, NULL);
    assert_deadlines_hold(config, plan);
    assert_int_equal(psw_plan_deadlines(config, plan, NULL, &own, NULL), 0);
    for (unsigned round = 0; round < 20; round++) {
        double measured[16 * 16];
        draw_traffic(&random, 16, 1e10, measured);
        psw_plan_destroy(plan);
        plan = plan_of(config, measured);
        if (psw_plan_deadlines(config, plan, NULL, &adapted, NULL))
            continue;
        assert_memory_equal(adapted, own, sizeof(*own) + config->reservation_count);
        free(adapted);
        accepted++;
    }
    assert_in_range(accepted, 10, 20);
    free(own);
    psw_plan_destroy(plan);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(twenty_microseconds_are_met_among_full_reservations),
        cmocka_unit_test(a_staircase_of_deadlines_shares_one_port),
        cmocka_unit_test(a_deadline_takes_tokens_only_when_it_needs_them),
        cmocka_unit_test(a_refusal_names_the_best_bound_and_what_would_help),
        cmocka_unit_test(every_admitted_file_passes_the_edf_test),
        cmocka_unit_test(without_deadlines_no_bound_is_worse_than_first_come_first_served),
        cmocka_unit_test(every_adaptive_frame_gives_the_same_times),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
