/* SPDX-License-Identifier: BSD-3-Clause */
/* What a NIC is asked for, and what is kept from it. */
#include "nic.h"

#include <setjmp.h>

#include <cmocka.h>

#define TAKEN (-1)

static void jumbo_frames_need_no_offload(void **state __rte_unused)
{
    const struct psw_port *port = nic_open("net_ixgbe", "rx_descriptors = 1000;", "");
    assert_int_equal(nic.settings.rxmode.mtu, 9000);
    assert_int_equal(nic.settings.rxmode.offloads, 0);
    assert_int_equal(nic.settings.txmode.offloads, 0);
    assert_int_equal(nic.rx_descriptors, 1024);
    assert_int_equal(port->rx_ring, 1024);
    assert_true(rte_pktmbuf_data_room_size(port->pool) >= RTE_PKTMBUF_HEADROOM + 9026);
    assert_int_equal(nic_offer(nic_frame(1, 9022)), TAKEN);
    assert_int_equal(nic_offer(nic_frame(5, 1800)), TAKEN);
    assert_int_equal(nic.sent[1]->data_len, 9000);
    assert_int_equal(nic_offer(nic_frame(1, 9023)), PSW_DROP_OVERSIZE);
    assert_string_equal(nic_log(), "");
}

static void a_small_mtu_keeps_small_mbufs(void **state __rte_unused)
{
    const struct psw_port *port = nic_open("net_ice", "mtu = 1500;", "");
    assert_int_equal(rte_pktmbuf_data_room_size(port->pool), RTE_MBUF_DEFAULT_BUF_SIZE);
    assert_int_equal(nic.settings.rxmode.offloads | nic.settings.txmode.offloads, 0);
    assert_int_equal(nic_offer(nic_frame(2, 700)), TAKEN);
}

static void a_switch_of_very_many_mbufs_chains_them_and_says_so(void **state __rte_unused)
{
    nic_make("net_ixgbe");
    const struct psw_port *port = nic_open_holding("", "", 1000000);
    assert_int_equal(rte_pktmbuf_data_room_size(port->pool), RTE_MBUF_DEFAULT_BUF_SIZE);
    assert_int_equal(nic.settings.rxmode.offloads, RTE_ETH_RX_OFFLOAD_SCATTER);
    assert_int_equal(nic.settings.txmode.offloads, RTE_ETH_TX_OFFLOAD_MULTI_SEGS);
    assert_int_equal(nic_offer(nic_frame(5, 1800)), TAKEN);
    assert_int_equal(nic.sent[0]->nb_segs, 5);
    assert_non_null(strstr(nic_log(), "mtu = 1500"));
}

static void a_nic_with_small_buffers_still_gets_jumbo_frames(void **state __rte_unused)
{
    nic_make("net_hns3");
    nic.needs_scatter = true;
    assert_int_equal(nic_open_holding("", "", 0)->mtu, 9000);
    assert_true(nic.started);
}

static void transmit_queues_follow_the_lcores_where_they_can(void **state __rte_unused)
{
    static const struct {
        const char *driver, *keys;
        uint16_t offered, opened, used;
    } cases[] = {
        {"net_i40e", "", 16, 3, 3},
        {"net_ixgbe_vf", "", 2, 1, 1},
        {"net_e1000_em", "", 16, 1, 1},
        {"net_virtio", "queues = 2;", 16, 2, 1},
        {"net_virtio", "queues = 4;", 16, 4, 3},
    };
    for (size_t i = 0; i < RTE_DIM(cases); i++) {
        nic_make(cases[i].driver);
        nic.max_tx_queues = cases[i].offered;
        char keys[64];
        snprintf(keys, sizeof(keys), "mtu = 1500; %s", cases[i].keys);
        const struct psw_port *port =
            nic_open_holding(keys, "lcores = [ 0, 1, 2 ]; fabric = { modules = 4; };", 0);
        assert_int_equal(nic.tx_queues, cases[i].opened);
        assert_int_equal(port->tx_queues, cases[i].used);
    }
}

static void the_hash_is_delivered_only_for_flow_queueing(void **state __rte_unused)
{
    nic_open("net_ice", "mtu = 1500; queues = 2;", "fabric = { modules = 2; };");
    assert_int_equal(nic.settings.rxmode.mq_mode, RTE_ETH_MQ_RX_RSS);
    assert_int_equal(nic.settings.rxmode.offloads, 0);
    nic_open("net_ice", "mtu = 1500; aqm = \"fq_codel\";", "");
    assert_int_equal(nic.settings.rxmode.mq_mode, RTE_ETH_MQ_RX_RSS);
    assert_int_equal(nic.settings.rxmode.offloads, RTE_ETH_RX_OFFLOAD_RSS_HASH);
}

static void pause_is_off_and_the_pace_is_under_the_links(void **state __rte_unused)
{
    struct psw_port *port = nic_open("net_e1000_igb", "mtu = 1500;", "");
    assert_int_equal(nic.pause, RTE_ETH_FC_NONE);
    assert_int_equal(psw_link_rate(psw_port_link(port)), 9995000000);
}

static void a_refusal_of_promiscuous_mode_is_told_once(void **state __rte_unused)
{
    static const int refusals[] = {-ENOTSUP, -EPERM};
    for (size_t i = 0; i < RTE_DIM(refusals); i++) {
        nic_make("net_iavf");
        nic.promiscuous_result = refusals[i];
        struct psw_port *port = nic_open_holding("mtu = 1500;", "", 0);
        assert_non_null(strstr(nic_log(), "port a: net_iavf refuses promiscuous mode"));
        assert_true(psw_port_link(port).up);
        assert_int_equal(nic.promiscuous_requests, 1);
    }
}

static void ena_is_told_its_mtu_and_its_watchdog_runs(void **state __rte_unused)
{
    psw_port_link(nic_open("net_ena", "mtu = 1500;", ""));
    assert_int_equal(nic.told_mtu, 1500);
    assert_int_equal(nic.timer_runs, 1);
}

static void mlx5_is_never_offered_18_bytes(void **state __rte_unused)
{
    nic_open("mlx5_pci", "mtu = 1500;", "");
    assert_int_equal(nic_offer(nic_frame(1, 18)), PSW_DROP_RUNT);
    assert_int_equal(nic_offer(nic_frame(1, 19)), TAKEN);
}

static void bnxt_pads_a_copy(void **state __rte_unused)
{
    nic_open("net_bnxt", "mtu = 1500;", "");
    struct rte_mbuf *shared = nic_frame(1, 42), *whole = nic_frame(1, 52);
    rte_mbuf_refcnt_update(shared, 1);
    assert_int_equal(nic_offer(shared), TAKEN);
    assert_int_equal(nic_offer(whole), TAKEN);
    assert_ptr_not_equal(nic.sent[0], shared);
    assert_int_equal(nic.sent[0]->pkt_len, 42);
    assert_ptr_equal(nic.sent[1], whole);
    rte_pktmbuf_free(shared);
}

static void a_refusal_is_final_only_where_there_is_no_ring(void **state __rte_unused)
{
    nic_open("net_tap", "mtu = 1500;", "");
    nic.refuses_frames = true;
    assert_int_equal(nic_offer(nic_frame(1, 60)), PSW_DROP_NIC_ERROR);
    nic_open("net_ixgbe", "mtu = 1500;", "");
    nic.refuses_frames = true;
    assert_int_equal(nic_offer(nic_frame(1, 60)), PSW_PORT_BUSY);
}

static void a_ring_is_made_large_enough_for_its_driver(void **state __rte_unused)
{
    const struct psw_port *port = nic_open("net_ice", "mtu = 1500; rx_descriptors = 64;", "");
    assert_true(nic.rx_descriptors == 128 && port->rx_ring == 128 && port->least_burst == 32);
    port = nic_open("mlx5_pci", "rx_descriptors = 256;", "");
    assert_true(nic.rx_descriptors == 256 && port->rx_ring == 256);
    /* With small mbufs each frame takes eight descriptors, of the 4,096 that this NIC has. */
    nic_make("mlx5_pci");
    port = nic_open_holding("", "", 1000000);
    assert_true(nic.rx_descriptors == 4096 && port->rx_ring == 512);
}

static void pause_that_stays_on_is_told(void **state __rte_unused)
{
    for (unsigned wire = 0; wire < 2; wire++) {
        nic_make(wire ? "net_ice" : "net_virtio");
        nic.pause_result = -ENOTSUP;
        nic_open_holding("mtu = 1500;", "", 0);
        assert_int_equal(strstr(nic_log(), "PAUSE could not be turned off") != NULL, wire);
    }
}

static void a_port_is_found_whatever_its_driver_names_it(void **state __rte_unused)
{
    nic_make("net_nfp_pf");
    nic.named_otherwise = true;
    struct psw_port *port = nic_open_holding("mtu = 1500;", "", 0);
    assert_true(psw_port_carrier(port));
    nic_raise(RTE_ETH_EVENT_INTR_RMV);
    assert_false(psw_port_carrier(port));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(jumbo_frames_need_no_offload, nic_close),
        cmocka_unit_test_teardown(a_small_mtu_keeps_small_mbufs, nic_close),
        cmocka_unit_test_teardown(a_switch_of_very_many_mbufs_chains_them_and_says_so, nic_close),
        cmocka_unit_test_teardown(a_nic_with_small_buffers_still_gets_jumbo_frames, nic_close),
        cmocka_unit_test_teardown(transmit_queues_follow_the_lcores_where_they_can, nic_close),
        cmocka_unit_test_teardown(the_hash_is_delivered_only_for_flow_queueing, nic_close),
        cmocka_unit_test_teardown(pause_is_off_and_the_pace_is_under_the_links, nic_close),
        cmocka_unit_test_teardown(a_refusal_of_promiscuous_mode_is_told_once, nic_close),
        cmocka_unit_test_teardown(ena_is_told_its_mtu_and_its_watchdog_runs, nic_close),
        cmocka_unit_test_teardown(mlx5_is_never_offered_18_bytes, nic_close),
        cmocka_unit_test_teardown(bnxt_pads_a_copy, nic_close),
        cmocka_unit_test_teardown(a_refusal_is_final_only_where_there_is_no_ring, nic_close),
        cmocka_unit_test_teardown(a_ring_is_made_large_enough_for_its_driver, nic_close),
        cmocka_unit_test_teardown(pause_that_stays_on_is_told, nic_close),
        cmocka_unit_test_teardown(a_port_is_found_whatever_its_driver_names_it, nic_close),
    };
    return cmocka_run_group_tests(tests, nic_start_eal, NULL);
}
