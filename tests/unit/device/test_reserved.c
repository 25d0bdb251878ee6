/* SPDX-License-Identifier: BSD-3-Clause */
/* A NIC's priority ring and its timestamps. */
#include "nic.h"

#include <setjmp.h>
#include <unistd.h>

#include <cmocka.h>

#define STREAM(keys) "{ from = \"a\"; to = \"b\"; rate = \"1M\"; match = { " keys " }; }"
#define RESERVING(streams) "reservations = (" streams ");"
#define FROM(n) STREAM("source_mac = \"02:00:00:00:00:0" #n "\"; ethertype = 0x8892;")
#define TO(type) 2, 0, 0, 0, 0, 9, 2, 0, 0, 0, 0, 1, (type) >> 8, (type)&255

static unsigned arrive_from(uint8_t source, uint8_t number)
{
    uint8_t frame[60] = {TO(0x8892), number};
    frame[11] = source;
    return nic_arrive(frame, sizeof(frame));
}

static struct psw_port *open_reserving(const char *keys, const char *rest)
{
    struct psw_port *port = nic_open_holding(keys, rest, 0);
    nic_steer(rest);
    return port;
}

/* Returns how many there were. They must be numbered from `first`. */
static unsigned take(struct psw_port *port, unsigned queue, unsigned first)
{
    struct rte_mbuf *packets[32];
    const unsigned count = psw_port_receive(port, queue, packets, port->least_burst);
    for (unsigned i = 0; i < count; i++)
        assert_int_equal(rte_pktmbuf_mtod(packets[i], uint8_t *)[14], first + i);
    rte_pktmbuf_free_bulk(packets, count);
    return count;
}

static void rules_take_each_kind_of_key_with_a_tag_or_none(void **state __rte_unused)
{
    nic_make("net_ice");
    const struct psw_port *port = open_reserving(
        "queues = 2;",
        "fabric = { modules = 2; }; classes = ({ name = \"voice\"; dscp = 46; "
        "});" RESERVING("{ from = \"a\"; to = \"b\"; rate = \"1M\"; class = \"voice\"; },"
                        "{ from = \"a\"; to = [ \"b\" ]; rate = \"1M\"; group = \"ff05::1\"; "
                        "}," STREAM("vlan = 7; vlan_priority = 4; ethertype = 0x88ba;") "," STREAM(
                            "udp_port = 319; source_prefix = \"10.1.0.0/16\";")));
    assert_true(port->priority_ring);
    assert_int_equal(nic.rx_queues, 3);
    assert_int_equal(nic.last_spread_queue, 1);
    /* Each with a byte and a bit of it that make the frame another's. */
    static const struct {
        uint8_t at, bit, frame[64];
    } cases[] = {
        {15, 4, {TO(0x0800), 0x45, 46 << 2 | 1}},
        {19, 64, {TO(0x8100), 0, 3, 0x86, 0xdd, 0x6b, 0x80}},
        {53, 2, {TO(0x86dd), 0x60, [38] = 0xff, 5, [53] = 1}},
        {14, 32, {TO(0x8100), 4 << 5, 7, 0x88, 0xba}},
        {15, 1, {TO(0x8100), 4 << 5, 7, 0x88, 0xba}},
        {17, 1, {TO(0x8100), 4 << 5, 7, 0x88, 0xba}},
        {23, 17 ^ 6, {TO(0x0800), 0x45, [23] = 17, [26] = 10, 1, 2, 3, [36] = 1, 63}},
        {27, 2, {TO(0x0800), 0x45, [23] = 17, [26] = 10, 1, 2, 3, [36] = 1, 63}},
        {37, 1, {TO(0x0800), 0x45, [23] = 17, [26] = 10, 1, 2, 3, [36] = 1, 63}},
    };
    for (size_t i = 0; i < RTE_DIM(cases); i++) {
        uint8_t frame[64];
        assert_int_equal(nic_arrive(memcpy(frame, cases[i].frame, sizeof(frame)), sizeof(frame)),
                         2);
        frame[cases[i].at] ^= cases[i].bit;
        assert_int_equal(nic_arrive(frame, sizeof(frame)), 0);
    }
}

static void a_stream_waits_for_its_older_packets_and_for_no_later_ones(void **state __rte_unused)
{
    nic_make("net_i40e");
    struct psw_port *port = nic_open_holding("", RESERVING(FROM(1)), 0);
    for (uint8_t number = 0; number < 40; number++)
        assert_int_equal(arrive_from(1, number), 0);
    nic_steer(RESERVING(FROM(1)));
    assert_int_equal(arrive_from(1, 40), 1);
    for (unsigned next = 0, turn = 1; next <= 40; turn++) {
        next += take(port, turn % 2, next);
        assert_true(turn < 10);
    }
    assert_int_equal(take(port, 0, 0), 0);
    assert_int_equal(arrive_from(2, 0) + arrive_from(1, 41), 1);
    assert_int_equal(take(port, 1, 41), 1);
}

static void a_reload_and_a_reset_keep_the_rules_that_stay(void **state __rte_unused)
{
    nic_make("net_i40e");
    struct psw_port *port = open_reserving("", RESERVING(FROM(1) "," FROM(2)));
    nic.most_flows = 6;
    nic_steer(RESERVING(FROM(2) "," FROM(4)));
    for (unsigned round = 0; round < 2; round++) {
        assert_int_equal(nic.flow_count, 4);
        for (uint8_t source = 1; source < 6; source++)
            assert_int_equal(arrive_from(source, 0), source == 2 || source == 4);
        nic_raise(RTE_ETH_EVENT_INTR_RESET);
        assert_true(psw_port_link(port).up);
    }
    nic_steer("");
    assert_int_equal(nic.flow_count, 0);
    assert_true(port->priority_ring);
}

static void a_small_table_gets_coarse_rules_and_a_refusal_is_told(void **state __rte_unused)
{
    nic_make("net_ixgbe");
    nic.most_flows = 3;
    struct psw_port *port = open_reserving("", RESERVING(FROM(1) "," FROM(2)));
    assert_string_equal(nic_log(), "");
    assert_int_equal(nic.flow_count, 2);
    for (uint8_t source = 1; source < 5; source++)
        assert_int_equal(arrive_from(source, source), source < 4);
    nic_empty_rings();
    nic_raise(RTE_ETH_EVENT_INTR_RESET);
    nic.most_flows = 1;
    psw_port_link(port);
    assert_non_null(strstr(nic_log(), "refuses a rule for it: its table is full"));
    /* The priority queue still brings all reserved packets. */
    assert_int_equal(nic.flow_count + arrive_from(1, 7), 0);
    assert_int_equal(take(port, 1, 7), 1);
}

static void a_nic_that_cannot_sort_has_no_idle_queue(void **state __rte_unused)
{
    for (unsigned fault = 0; fault < 2; fault++) {
        nic_make("net_iavf");
        nic.no_flows = fault;
        nic.fixed_spread = !fault;
        const struct psw_port *port =
            open_reserving("queues = 2;", "fabric = { modules = 2; };" RESERVING(FROM(1)));
        assert_true(nic.started && nic.rx_queues == 2 && !port->priority_ring);
        assert_non_null(strstr(nic_log(), "the NIC cannot sort it"));
    }
    const struct psw_port *port = nic_open("net_ice", "", "");
    nic_steer(RESERVING(FROM(1)));
    assert_true(nic.rx_queues == 1 && !port->priority_ring);
    assert_non_null(strstr(nic_log(), "only a restart"));
}

static uint32_t wait_of_next(struct psw_port *port)
{
    struct rte_mbuf *packets[32];
    assert_int_equal(psw_port_receive(port, 0, packets, RTE_DIM(packets)), 1);
    const uint32_t waited = psw_port_waited(packets[0]);
    rte_pktmbuf_free(packets[0]);
    return waited;
}

static uint64_t ns_since(uint64_t cycles)
{
    return (uint64_t)((double)(rte_rdtsc() - cycles) * 1e9 / (double)rte_get_tsc_hz());
}

static void a_wait_is_read_from_the_nics_clock_where_that_is_credible(void **state __rte_unused)
{
    assert_false(nic_open("net_ice", "", RESERVING(FROM(1)))->stamps);
    nic_make("mlx5_pci");
    nic.clock_hz = 156250000;
    struct psw_port *port = nic_open_holding("", RESERVING(FROM(1)), 0);
    assert_true(port->stamps);
    usleep(30000);
    const uint64_t before = rte_rdtsc();
    arrive_from(2, 0);
    usleep(5000);
    const uint32_t waited = wait_of_next(port);
    assert_in_range(waited, 4500000, ns_since(before) + 500000);
    nic.clock_hz *= 2;
    arrive_from(2, 0);
    assert_in_range(wait_of_next(port), 35000000, UINT32_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(rules_take_each_kind_of_key_with_a_tag_or_none, nic_close),
        cmocka_unit_test_teardown(a_stream_waits_for_its_older_packets_and_for_no_later_ones,
                                  nic_close),
        cmocka_unit_test_teardown(a_reload_and_a_reset_keep_the_rules_that_stay, nic_close),
        cmocka_unit_test_teardown(a_small_table_gets_coarse_rules_and_a_refusal_is_told, nic_close),
        cmocka_unit_test_teardown(a_nic_that_cannot_sort_has_no_idle_queue, nic_close),
        cmocka_unit_test_teardown(a_wait_is_read_from_the_nics_clock_where_that_is_credible,
                                  nic_close),
    };
    return cmocka_run_group_tests(tests, nic_start_eal, NULL);
}
