/* SPDX-License-Identifier: BSD-3-Clause */
/* The lcore loop on real threads, between ports that misbehave on request. */
#include "port/driver.h"
#include "process.h"
#include "runtime/switch.h"

#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

/* a → b crosses from one lcore to the other; c → d stays on the second. */
enum {
    A,
    B,
    C,
    D,
    E, /* only after a reload */
    PORTS
};
static const char text[] =
    "ports = ({ name = \"a\"; module = 0; patch = \"b\"; }, { name = \"b\"; module = 1; },\n"
    "  { name = \"c\"; module = 1; patch = \"d\"; }, { name = \"d\"; module = 1; rate = \"10M\"; "
    "});\n"
    "lcores = [0, 1];\n";

struct wire {
    atomic_uint to_receive, sent, reordered;
    atomic_bool full, freeze;
    atomic_uint too_long; /* the number of a packet to refuse */
    unsigned numbered, last;
};

struct rig {
    struct process process;
    struct psw_fabric *fabric;
    struct psw_switch *sw;
    struct psw_port ports[PORTS];
    struct wire wires[PORTS];
};

static unsigned *number_of(struct rte_mbuf *packet)
{
    return rte_pktmbuf_mtod_offset(packet, unsigned *, 16);
}

static unsigned receive(struct psw_port *port, unsigned queue __rte_unused,
                        struct rte_mbuf **packets, unsigned room)
{
    struct wire *wire = port->state;
    while (wire->freeze)
        usleep(1000);
    unsigned count = RTE_MIN(room, atomic_load(&wire->to_receive));
    if (!count || rte_pktmbuf_alloc_bulk(port->pool, packets, count))
        return 0;
    for (unsigned i = 0; i < count; i++) {
        memset(rte_pktmbuf_append(packets[i], 60), 2, 60);
        *number_of(packets[i]) = ++wire->numbered;
    }
    wire->to_receive -= count;
    return count;
}

static unsigned transmit(struct psw_port *port, unsigned queue __rte_unused,
                         struct rte_mbuf **packets, unsigned count, enum psw_drop *refusal)
{
    struct wire *wire = port->state;
    unsigned sent = 0;
    /* Seven at a time, so that most bursts are taken in parts. */
    for (; sent < count && sent < 7 && !wire->full; sent++) {
        unsigned number = *number_of(packets[sent]);
        if (number == wire->too_long) {
            *refusal = PSW_DROP_OVERSIZE;
            break;
        }
        wire->reordered += number <= wire->last;
        wire->last = number;
        rte_pktmbuf_free(packets[sent]);
    }
    wire->sent += sent;
    return sent;
}

static uint64_t dropped(const struct rig *rig, unsigned port, enum psw_drop reason)
{
    struct psw_port_stats stats;
    psw_fabric_port_stats(rig->fabric, port, &stats);
    return stats.dropped[reason];
}

/* Waits for up to 20 s, which only a failure takes. */
#define AWAIT(condition)                                          \
    for (unsigned tries = 0; !(condition); tries++, usleep(1000)) \
    assert_true(tries < 20000)

static int start_switch(void **state)
{
    struct rig *rig = *state;
    memset(rig->wires, 0, sizeof(rig->wires));
    for (unsigned i = 0; i < PORTS; i++)
        rig->ports[i] = (struct psw_port){.receive = receive,
                                          .transmit = transmit,
                                          .pool = rig->process.pool,
                                          .state = &rig->wires[i]};
    return psw_fabric_create_by_lcore(rig->process.config, NULL, &rig->fabric, NULL) ||
           psw_switch_create(rig->fabric, rig->ports, &rig->sw, NULL) ||
           psw_switch_start(rig->sw, NULL);
}

static int end_switch(void **state)
{
    struct rig *rig = *state;
    rig->wires[A].freeze = false;
    psw_switch_destroy(rig->sw);
    psw_fabric_destroy(rig->fabric);
    assert_int_equal(rig->wires[B].reordered + rig->wires[D].reordered, 0);
    assert_int_equal(rte_mempool_in_use_count(rig->process.pool), 0);
    return 0;
}

static void packets_cross_between_lcores_that_sleep(void **state)
{
    struct rig *rig = *state;
    for (unsigned round = 1; round <= 20; round++) {
        uint64_t slept = psw_switch_lcore_stats(rig->sw, 1).asleep_ns;
        AWAIT(psw_switch_lcore_stats(rig->sw, 1).asleep_ns > slept + 2000000);
        rig->wires[A].to_receive += 100;
        AWAIT(rig->wires[B].sent == 100 * round);
    }
    assert_true(psw_switch_lcore_stats(rig->sw, 0).busy_ns > 0);
}

static struct psw_port_link always_up(struct psw_port *port __rte_unused)
{
    return (struct psw_port_link){.up = true};
}

static void has_lost_three(struct psw_port *port, uint64_t lost[PSW_DROP_COUNT])
{
    lost[PSW_DROP_NIC_ERROR] = 0;
    port->unsent = 3;
}

static void what_a_device_took_and_lost_has_not_left(void **state)
{
    struct rig *rig = *state;
    rig->wires[A].to_receive = 10;
    AWAIT(rig->wires[B].sent == 10);
    psw_switch_stop(rig->sw);
    static const struct psw_port_driver failing = {.link = always_up, .drops = has_lost_three};
    rig->ports[B].driver = &failing;
    for (unsigned round = 0; round < 2; round++) {
        assert_int_equal(psw_switch_start(rig->sw, NULL), 0);
        psw_switch_stop(rig->sw);
    }
    struct psw_port_stats stats;
    psw_fabric_port_stats(rig->fabric, B, &stats);
    assert_int_equal(stats.packets_in, 0);
    assert_int_equal(stats.packets_out, 7);
    assert_int_equal(stats.dropped[PSW_DROP_NIC_ERROR], 3);
}

static void a_refused_packet_is_counted_and_the_next_goes(void **state)
{
    struct rig *rig = *state;
    rig->wires[B].too_long = 10;
    rig->wires[A].to_receive = 50;
    AWAIT(rig->wires[B].sent == 49);
    assert_int_equal(dropped(rig, B, PSW_DROP_OVERSIZE), 1);
}

static void a_port_that_accepts_nothing_holds_up_no_other_and_recovers(void **state)
{
    struct rig *rig = *state;
    rig->wires[B].full = true;
    rig->wires[A].to_receive = 300;
    rig->wires[C].to_receive = 100;
    AWAIT(rig->wires[D].sent == 100);
    AWAIT(dropped(rig, B, PSW_DROP_PORT_STALLED) == 300);
    assert_true(psw_switch_stalled(rig->sw, B));

    rig->wires[B].full = false;
    rig->wires[A].to_receive = 300;
    AWAIT(rig->wires[B].sent == 300 && !psw_switch_stalled(rig->sw, B));
    assert_int_equal(dropped(rig, B, PSW_DROP_PORT_STALLED), 300);
}

static void an_lcore_stopped_for_a_second_holds_up_no_other_and_is_counted(void **state)
{
    struct rig *rig = *state;
    rig->wires[A].to_receive = 200;
    AWAIT(rig->wires[B].sent > 0);
    rig->wires[A].freeze = true;
    rig->wires[C].to_receive = 200;
    AWAIT(rig->wires[D].sent == 200);
    sleep(1);
    rig->wires[A].to_receive += 200;
    rig->wires[A].freeze = false;
    AWAIT(rig->wires[B].sent == 400);
    AWAIT(psw_switch_lcore_stats(rig->sw, 0).longest_pause_ns > 500000000);
}

static void draining_sends_what_is_queued_and_receives_no_more(void **state)
{
    struct rig *rig = *state;
    rig->wires[C].to_receive = 500;
    AWAIT(rig->wires[C].to_receive == 0);
    AWAIT(psw_switch_drain(rig->sw));
    rig->wires[A].to_receive = 1;
    usleep(10000);
    psw_switch_stop(rig->sw);
    assert_int_equal(rig->wires[D].sent, 500);
    assert_int_equal(rig->wires[A].to_receive, 1);
}

/* The workers take up a reload before the lcores have their new duties. */
static void what_was_ready_before_a_port_was_dealt_is_sent(void **state)
{
    struct rig *rig = *state;
    static const char more[] = "ports = ({ name = \"a\"; module = 0; patch = \"b\"; }, "
                               "{ name = \"b\"; module = 1; }, "
                               "{ name = \"c\"; module = 1; patch = \"e\"; }, "
                               "{ name = \"d\"; module = 1; }, { name = \"e\"; module = 1; }); "
                               "lcores = [0, 1];";
    struct psw_config *config;
    assert_int_equal(psw_config_parse(more, strlen(more), "test", &config, NULL), 0);
    assert_int_equal(psw_fabric_reload(rig->fabric, config, NULL), 0);
    /* An lcore reads the clock, and with it the policy, in every pass. */
    const uint64_t passes = psw_switch_lcore_stats(rig->sw, 1).passes;
    AWAIT(psw_switch_lcore_stats(rig->sw, 1).passes > passes + 1);
    rig->wires[C].to_receive = PSW_MAX_READY + 100;
    AWAIT(rig->wires[C].to_receive == 0);
    usleep(10000);
    assert_int_equal(psw_switch_reload(rig->sw, config, NULL), 0);
    psw_config_destroy(config);
    AWAIT(rig->wires[E].sent == PSW_MAX_READY + 100);
}

static int start_eal(void **state)
{
    struct rig *rig = *state = calloc(1, sizeof(*rig));
    cpu_set_t cpus;
    if (!rig || sched_getaffinity(0, sizeof(cpus), &cpus))
        return -1;

    /* The lcores go onto whatever CPUs there are, even if that is one. */
    char option[] = "-l", list[32];
    int first = sched_getcpu(), second = first ^ 1;
    snprintf(list, sizeof(list), "%d,%d", first, CPU_ISSET(second, &cpus) ? second : first);
    return process_start(&rig->process, text, (char *[]){option, list}, 2);
}

static int stop_eal(void **state)
{
    struct rig *rig = *state;
    process_stop(&rig->process);
    free(rig);
    return 0;
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start_switch, end_switch)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(packets_cross_between_lcores_that_sleep),
        TEST(what_a_device_took_and_lost_has_not_left),
        TEST(a_refused_packet_is_counted_and_the_next_goes),
        TEST(a_port_that_accepts_nothing_holds_up_no_other_and_recovers),
        TEST(an_lcore_stopped_for_a_second_holds_up_no_other_and_is_counted),
        TEST(what_was_ready_before_a_port_was_dealt_is_sent),
        TEST(draining_sends_what_is_queued_and_receives_no_more),
    };
    return cmocka_run_group_tests(tests, start_eal, stop_eal);
}
