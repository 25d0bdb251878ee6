/* SPDX-License-Identifier: BSD-3-Clause */
/* A NIC that loses packets, complains, resets, goes and returns. */
#include "eal/log.h"
#include "nic.h"
#include "port/device/device.h"

#include <setjmp.h>

#include <cmocka.h>

#define TAKEN (-1)

static uint64_t dropped(struct psw_port *port, enum psw_drop reason)
{
    uint64_t all[PSW_DROP_COUNT];
    psw_port_drops(port, all);
    return all[reason];
}

static void expect_down(struct psw_port *port)
{
    struct rte_mbuf *packets[32];
    assert_false(psw_port_link(port).up);
    assert_int_equal(nic_offer(nic_frame(1, 60)), PSW_DROP_LINK_DOWN);
    assert_int_equal(psw_port_receive(port, 0, packets, RTE_DIM(packets)), 0);
}

static void expect_working(struct psw_port *port)
{
    assert_true(psw_port_link(port).up);
    assert_int_equal(nic_offer(nic_frame(1, 60)), TAKEN);
    assert_true(nic.promiscuous);
    assert_int_equal(nic.pause, RTE_ETH_FC_NONE);
}

static void skip_the_wait(struct psw_port *port)
{
    ((struct psw_device *)port->state)->retry_at = 0;
}

static void each_loss_counts_once(void **state __rte_unused)
{
    static const struct {
        const char *driver;
        uint64_t missed, no_mbuf, unsent;
    } cases[] = {
        {"net_ixgbe", 1001, 0, 4},
        {"net_bnxt", 1, 0, 4},
        {"net_tap", 1, 3, 0},
    };
    for (size_t i = 0; i < RTE_DIM(cases); i++) {
        struct psw_port *port =
            nic_open(cases[i].driver, "mtu = 1500; queues = 2;", "fabric = { modules = 2; };");
        nic.stats =
            (struct rte_eth_stats){.imissed = 1, .ierrors = 2, .rx_nombuf = 3, .oerrors = 4};
        nic.queue_drops = 1000;
        assert_int_equal(dropped(port, PSW_DROP_NIC_MISSED), cases[i].missed);
        assert_int_equal(dropped(port, PSW_DROP_NIC_ERROR), 2);
        assert_int_equal(dropped(port, PSW_DROP_NO_MBUF), cases[i].no_mbuf);
        assert_int_equal(port->unsent, cases[i].unsent);
    }
}

static void a_reset_restores_the_settings_and_keeps_the_counts(void **state __rte_unused)
{
    static const int results[] = {0, -ENOTSUP};
    for (size_t i = 0; i < RTE_DIM(results); i++) {
        struct psw_port *port = nic_open("net_iavf", "mtu = 1500;", "");
        nic.reset_result = results[i];
        nic.stats.imissed = 5;
        assert_int_equal(dropped(port, PSW_DROP_NIC_MISSED), 5);
        expect_working(port);
        nic_raise(RTE_ETH_EVENT_INTR_RESET);
        expect_working(port);
        expect_working(port);
        assert_int_equal(nic.resets, 1);
        assert_string_equal(nic_log(), "port a: the device asked for a reset, and has had one\n");
        nic.stats.imissed = 7;
        assert_int_equal(dropped(port, PSW_DROP_NIC_MISSED), 12);
    }
}

static void after_a_failed_reset_it_is_probed_again(void **state __rte_unused)
{
    struct psw_port *port = nic_open("net_iavf", "mtu = 1500;", "");
    nic.reset_result = -EAGAIN;
    nic_raise(RTE_ETH_EVENT_INTR_RESET);
    expect_down(port);
    assert_true(nic.closed);
    assert_non_null(strstr(nic_log(), "reset failed"));
    skip_the_wait(port);
    expect_working(port);
    assert_string_equal(nic_log(), "port a: the device is there, and has started\n");
}

static void a_driver_that_recovers_by_itself_is_left_alone(void **state __rte_unused)
{
    struct psw_port *port = nic_open("net_bnxt", "mtu = 1500;", "");
    nic_raise(RTE_ETH_EVENT_ERR_RECOVERING);
    assert_false(psw_port_link(port).up);
    dropped(port, PSW_DROP_NIC_MISSED);
    assert_int_equal(nic.calls, 0);
    nic_raise(RTE_ETH_EVENT_RECOVERY_SUCCESS);
    expect_working(port);
    assert_int_equal(nic.resets, 0);
    assert_non_null(strstr(nic_log(), "has recovered"));
}

static void a_removed_device_is_let_go_and_taken_again(void **state __rte_unused)
{
    struct psw_port *port = nic_open("mlx5_pci", "mtu = 1500;", "");
    for (unsigned way = 0; way < 3; way++) {
        expect_working(port);
        nic.absent = true;
        if (way == 0)
            nic.bus_listener(NIC_ADDRESS, RTE_DEV_EVENT_REMOVE, nic.bus_argument);
        else
            nic_raise(way == 1 ? RTE_ETH_EVENT_INTR_RMV : RTE_ETH_EVENT_RECOVERY_FAILED);
        expect_down(port);
        assert_true(nic.closed);
        assert_int_equal(rte_mempool_in_use_count(port->pool), 0);
        assert_non_null(strstr(nic_log(), "port a: the device is gone"));
        skip_the_wait(port);
        expect_down(port);

        nic.absent = false;
        nic.driver = "net_ena";
        skip_the_wait(port);
        expect_down(port);
        assert_non_null(strstr(nic_log(), "its driver is net_ena, not mlx5_pci"));
        skip_the_wait(port);
        expect_down(port);
        assert_string_equal(nic_log(), "");
        nic.driver = "mlx5_pci";
        skip_the_wait(port);
        expect_working(port);
        assert_string_equal(nic_log(), "port a: the device is there, and has started\n");
    }
}

static void an_optional_nic_is_taken_when_it_comes(void **state __rte_unused)
{
    nic_make("mlx5_pci");
    nic.absent = true;
    struct psw_port *port = nic_open_holding("optional = true;", "lcores = [ 0, 1 ];", 0);
    assert_non_null(strstr(nic_log(), "port a: waiting for its device"));
    expect_down(port);
    nic.absent = false;
    skip_the_wait(port);
    expect_working(port);
    assert_string_equal(port->driver_name, "mlx5_pci");
    assert_int_equal(nic.settings.rxmode.mtu, 1500);
    assert_int_equal(nic_offer(nic_frame(1, 18)), PSW_DROP_RUNT);
    assert_non_null(strstr(nic_log(), "has started"));
}

static void a_drivers_complaints_reach_the_log_in_few_lines(void **state __rte_unused)
{
    nic_make("none");
    psw_eal_log_clear();
    rte_log(RTE_LOG_ERR, RTE_LOGTYPE_USER1, "queue 0 hangs\n");
    rte_log(RTE_LOG_ERR, RTE_LOGTYPE_USER1, "queue 0 hangs\n");
    psw_eal_log_forward();
    assert_string_equal(nic_log(), "dpdk: queue 0 hangs\ndpdk: and 1 more\n");
    for (unsigned packet = 0; packet < 10000; packet++)
        rte_log(RTE_LOG_ERR, RTE_LOGTYPE_USER1, "bad descriptor\n");
    psw_eal_log_forward();
    assert_string_equal(nic_log(), "dpdk: bad descriptor\ndpdk: and at least 272 more\n");
    rte_log(RTE_LOG_ERR, RTE_LOGTYPE_USER1, "overheated\n");
    psw_eal_log_forward();
    psw_eal_log_forward();
    assert_string_equal(nic_log(), "dpdk: overheated\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(each_loss_counts_once, nic_close),
        cmocka_unit_test_teardown(a_reset_restores_the_settings_and_keeps_the_counts, nic_close),
        cmocka_unit_test_teardown(after_a_failed_reset_it_is_probed_again, nic_close),
        cmocka_unit_test_teardown(a_driver_that_recovers_by_itself_is_left_alone, nic_close),
        cmocka_unit_test_teardown(a_removed_device_is_let_go_and_taken_again, nic_close),
        cmocka_unit_test_teardown(an_optional_nic_is_taken_when_it_comes, nic_close),
        cmocka_unit_test_teardown(a_drivers_complaints_reach_the_log_in_few_lines, nic_close),
    };
    return cmocka_run_group_tests(tests, nic_start_eal, NULL);
}
