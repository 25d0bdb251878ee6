/* SPDX-License-Identifier: BSD-3-Clause */
/* A fabric that is not narrow is as good as an output-queued switch with strict priorities. */
#include "config/match.h"
#include "plan/deadlines.h"
#include "plan/reach.h"
#include "support.h"

#include <stdlib.h>

#define FRAME 1546
#define PORTS 4
#define MOST_STREAMS 200

static struct psw_config *plain_switch(unsigned ports)
{
    struct psw_config *config = make_switch(ports, 0, 0);
    for (unsigned port = 0; port < ports; port++)
        config->ports[port].mtu = 1500;
    return config;
}

static struct psw_reservation *add_stream(struct psw_config *config, unsigned from, unsigned to,
                                          uint64_t rate, uint32_t burst)
{
    struct psw_reservation *stream = reserve(config, from, to, rate);
    const uint16_t port = (uint16_t)config->reservation_count;
    assert_true(psw_match_add(&stream->match,
                              (struct psw_match_value){PSW_MATCH_UDP_PORT, 1, port, port, {0}}));
    psw_match_finish(stream->match);
    stream->burst = burst;
    return stream;
}

static struct psw_deadlines *deadlines_of(struct psw_config *config)
{
    struct psw_plan *plan = plan_of(config, NULL);
    struct psw_deadlines *deadlines;
    assert_false(config->fabric.narrow);
    assert_int_equal(psw_plan_deadlines(config, plan, NULL, &deadlines, NULL), 0);
    psw_plan_destroy(plan);
    return deadlines;
}

/* Network calculus: the bursts of its own and higher classes, served by what the higher leave. */
static double priority_bound(const struct psw_config *config, const unsigned *classes, size_t own,
                             unsigned to)
{
    double bytes = FRAME, rate = (double)config->ports[to].rate;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *other = &config->reservations[index];
        if (!(psw_reservation_ports(other) >> to & 1) || classes[index] > classes[own])
            continue;
        bytes += other->burst;
        rate -= classes[index] < classes[own] ? (double)other->rate : 0;
    }
    return 8e9 * bytes / rate;
}

/* All that can be due within a reservation's time leaves within it. */
static void assert_kept(const struct psw_config *config, const struct psw_deadlines *deadlines,
                        size_t own, unsigned to)
{
    const uint64_t time = psw_deadlines_bound(config, deadlines, own, to);
    double bytes = FRAME;
    assert_int_equal(psw_deadlines_path(config, deadlines, own, 0, to), 0);
    assert_true(!config->reservations[own].deadline_ns ||
                time <= config->reservations[own].deadline_ns);
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *other = &config->reservations[index];
        if (!(psw_reservation_ports(other) >> to & 1))
            continue;
        const uint64_t due = psw_deadlines_bound(config, deadlines, index, to);
        bytes += due <= time ? other->burst + (double)other->rate * (double)(time - due) / 8e9 : 0;
    }
    assert_true(bytes <= (double)config->ports[to].rate * (double)time / 8e9);
}

/* The rates fill the busiest port to between a half and all of its rate. */
static struct psw_config *draw_streams(struct psw_random *random, unsigned *classes)
{
    struct psw_config *config = plain_switch(PORTS);
    const unsigned count = between(random, 1, MOST_STREAMS >> between(random, 0, 5));
    const unsigned class_count = between(random, 0, 1) ? between(random, 1, 8) : count;
    uint64_t sums[2 * PORTS] = {0}, most = 0;
    for (unsigned index = 0; index < count; index++) {
        unsigned from = between(random, 0, PORTS - 1),
                 to = (from + between(random, 1, PORTS - 1)) % PORTS;
        struct psw_reservation *stream =
            add_stream(config, from, to, between(random, 1, 1000 >> between(random, 0, 8)),
                       between(random, FRAME, FRAME << between(random, 0, 6)));
        if (!between(random, 0, 7))
            stream->receivers = ((1U << PORTS) - 1) & ~(1U << from);
        classes[index] = between(random, 1, class_count);
        sums[PORTS + from] += stream->rate;
        PSW_EACH_BIT (port, psw_reservation_ports(stream))
            sums[port] += stream->rate;
    }
    for (unsigned side = 0; side < 2 * PORTS; side++)
        most = sums[side] > most ? sums[side] : most;
    const uint64_t unit =
        GIGABIT * (between(random, 0, 1) ? 100 : between(random, 50, 99)) / 100 / most;
    for (unsigned index = 0; index < count; index++)
        config->reservations[index].rate *= unit;
    return config;
}

static void what_strict_priority_proves_is_admitted_and_kept(void **state)
{
    (void)state;
    struct psw_random random = {1};
    unsigned classes[MOST_STREAMS];
    for (unsigned round = 0; round < 400; round++) {
        struct psw_config *config = draw_streams(&random, classes);
        for (size_t index = 0; index < config->reservation_count; index++) {
            struct psw_reservation *stream = &config->reservations[index];
            double bound = 0;
            PSW_EACH_BIT (to, psw_reservation_ports(stream))
                bound = fmax(bound, priority_bound(config, classes, index, to));
            /* Half of the switches have not a tenth to spare, but a thousandth. */
            bound *= round % 2 ? 1.001 : 1.1 + between(&random, 0, 100) / 100.0;
            stream->deadline_ns = bound < 1e9 && between(&random, 0, 9) ? (uint64_t)bound : 0;
        }
        struct psw_deadlines *deadlines = deadlines_of(config);
        for (size_t index = 0; index < config->reservation_count; index++)
            PSW_EACH_BIT (to, psw_reservation_ports(&config->reservations[index]))
                assert_kept(config, deadlines, index, to);
        free(deadlines);
        psw_config_destroy(config);
    }
}

static void five_packets_and_one_on_the_wire_take_74_microseconds(void **state)
{
    (void)state;
    struct psw_config *config = plain_switch(6);
    for (unsigned pair = 0; pair < 36; pair++)
        if (pair % 7)
            add_stream(config, pair / 6, pair % 6, 20 * MEGABIT, FRAME)->deadline_ns = 80000;
    struct psw_deadlines *deadlines = deadlines_of(config);
    assert_int_equal(psw_deadlines_worst(config, deadlines, 29), 6 * 8 * FRAME + 1);
    free(deadlines);
    for (size_t index = 0; index < 30; index++)
        config->reservations[index].deadline_ns = 74000;
    assert_refused(config, "the best bound that it can have is 74.3 µs, if 29 more",
                   "a faster output port");
    psw_config_destroy(config);
}

static void a_deadline_leaves_its_slack_to_the_lcore_and_costs_the_others_little(void **state)
{
    (void)state;
    struct psw_config *config = plain_switch(3);
    add_stream(config, 0, 2, MEGABIT, FRAME)->deadline_ns = 100000;
    add_stream(config, 0, 2, 980 * MEGABIT, 50000)->deadline_ns = 500000000;
    add_stream(config, 1, 2, 19 * MEGABIT, 50000);
    struct psw_deadlines *deadlines = deadlines_of(config);
    const double first_come = 8 * (2 * FRAME + 100000);
    assert_int_equal(psw_deadlines_worst(config, deadlines, 0), 2 * 8 * FRAME + 1);
    assert_in_range(psw_deadlines_worst(config, deadlines, 2), first_come, 1.11 * first_come);
    free(deadlines);
    psw_config_destroy(config);
}

/* RSS may bring all of a reservation to any queue, which would overbook the output module. */
static void only_a_narrow_fabric_refuses_for_its_modules(void **state)
{
    (void)state;
    struct psw_config *config = make_switch(2, 0, 0);
    config->ports[0].queues = 8;
    reserve(config, 0, 1, GIGABIT);
    free(deadlines_of(config));
    config->fabric.adaptive = true;
    assert_refused(config, "output module", "fabric.central");
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_strict_priority_proves_is_admitted_and_kept),
        cmocka_unit_test(five_packets_and_one_on_the_wire_take_74_microseconds),
        cmocka_unit_test(a_deadline_leaves_its_slack_to_the_lcore_and_costs_the_others_little),
        cmocka_unit_test(only_a_narrow_fabric_refuses_for_its_modules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
