/* SPDX-License-Identifier: BSD-3-Clause */
/* Ports that open and close one by one, and the transmit queues that each kind gets. */
#include "eal/eal.h"
#include "parse.h"
#include "port/port.h"

static const struct psw_mbufs held;

static int start_eal(void **state __rte_unused)
{
    return psw_eal_start_offline(192 << 20, false, NULL);
}

static void each_lcore_has_a_queue_where_all_are_read(void **state __rte_unused)
{
    struct psw_config *config =
        parse("lcores = [ 0, 1 ]; ports = ({ name = \"null\"; device = \"net_null0\"; },"
              "{ name = \"pair\"; device = \"net_ring0\"; queues = 2; },"
              "{ name = \"single\"; device = \"net_ring1\"; },"
              "{ name = \"file\"; device = \"net_pcap0,tx_pcap=/dev/null\"; });");
    struct psw_ports *ports;
    assert_int_equal(psw_ports_open(config, &held, &ports, NULL), 0);
    const unsigned expected[] = {2, 2, 1, 1};
    for (unsigned p = 0; p < RTE_DIM(expected); p++)
        assert_int_equal(ports->port[p].tx_queues, expected[p]);

    struct psw_port *pair = &ports->port[1];
    struct rte_mbuf *packet = rte_pktmbuf_alloc(pair->pool), *back[32];
    enum psw_drop refusal;
    rte_pktmbuf_append(packet, 60);
    assert_int_equal(psw_port_transmit(pair, 1, &packet, 1, &refusal), 1);
    assert_int_equal(psw_port_receive(pair, 1, back, RTE_DIM(back)), 1);
    rte_pktmbuf_free(back[0]);
    psw_ports_close(ports);
    psw_config_destroy(config);
}

static void ports_come_and_go_beside_one_that_runs(void **state __rte_unused)
{
    struct psw_config *config = parse("ports = ({ name = \"a\"; device = \"net_null0\"; },"
                                      "{ name = \"b\"; device = \"net_null1\"; },"
                                      "{ name = \"c\"; device = \"net_null2,colour=red\"; });");
    config->ports[1].vacant = config->ports[2].vacant = true;
    struct psw_ports *ports;
    assert_int_equal(psw_ports_open(config, &held, &ports, NULL), 0);
    assert_int_equal(rte_eth_dev_count_avail(), 1);

    config->ports[1].vacant = config->ports[2].vacant = false;
    struct psw_error error;
    assert_int_equal(psw_ports_add(ports, config, &held, 6, &error), -ENODEV);
    assert_non_null(strstr(error.message, "port \"c\""));
    assert_null(ports->port[1].driver);
    assert_int_equal(rte_eth_dev_count_avail(), 1);

    config->ports[2].vacant = true;
    for (unsigned round = 0; round < 2 * RTE_MAX_ETHPORTS; round++) {
        assert_int_equal(psw_ports_add(ports, config, &held, 2, NULL), 0);
        for (unsigned p = 0; p < 2; p++) {
            struct rte_mbuf *packets[32];
            assert_int_equal(psw_port_receive(&ports->port[p], 0, packets, 32), 32);
            rte_pktmbuf_free_bulk(packets, 32);
        }
        psw_ports_remove(ports, 2);
        assert_false(psw_port_link(&ports->port[1]).up);
    }
    assert_int_equal(psw_ports_mbufs_in_use(ports), 0);
    psw_ports_close(ports);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lcore_has_a_queue_where_all_are_read),
        cmocka_unit_test(ports_come_and_go_beside_one_that_runs),
    };
    return cmocka_run_group_tests(tests, start_eal, NULL);
}
