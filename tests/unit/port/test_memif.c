/* SPDX-License-Identifier: BSD-3-Clause */
/* A memif server under a DPDK whose driver copies without a bound where `bsize` seems to allow. */
#include "eal/eal.h"
#include "parse.h"
#include "port/offload/chain.h"
#include "port/port.h"

#include <rte_devargs.h>
#include <rte_malloc.h>
#include <rte_version.h>
#include <unistd.h>

static unsigned long claimed_size;
static unsigned bursts;

unsigned rte_version_year(void)
{
    return 24;
}

static unsigned room_of(struct rte_mempool *pool)
{
    return rte_pktmbuf_data_room_size(pool) - RTE_PKTMBUF_HEADROOM;
}

/* The condition on which that driver's sending takes its unbounded way. */
static uint16_t watch_burst(uint16_t ethdev __rte_unused, uint16_t queue __rte_unused,
                            struct rte_mbuf **packets, uint16_t count, void *unused __rte_unused)
{
    bool one_pool = true;
    for (unsigned i = 1; i < count; i++)
        one_pool &= packets[i]->pool == packets[0]->pool;
    assert_false(one_pool && claimed_size >= room_of(packets[0]->pool));
    bursts++;
    return count;
}

static void carry(struct psw_port *from, struct psw_port *to, unsigned count)
{
    static uint8_t sent[5000], received[sizeof(sent)];
    struct rte_mbuf *packets[32];
    enum psw_drop refusal;
    for (size_t i = 0; i < sizeof(sent); i++)
        sent[i] = (uint8_t)(i % 251);
    for (unsigned i = 0; i < count; i++)
        psw_chain_write(packets[i] = psw_chain_allocate(from->pool, sizeof(sent)), 0, sent,
                        sizeof(sent));
    assert_int_equal(psw_port_transmit(from, 0, packets, count, &refusal), count);
    assert_int_equal(psw_port_receive(to, 0, packets, RTE_DIM(packets)), count);
    for (unsigned i = 0; i < count; i++) {
        assert_int_equal(packets[i]->pkt_len, sizeof(sent));
        psw_chain_flatten(packets[i], received);
        assert_memory_equal(received, sent, sizeof(sent));
    }
    rte_pktmbuf_free_bulk(packets, count);
}

static void a_server_keeps_the_driver_on_its_bounded_ways(void **state __rte_unused)
{
    char text[512];
    snprintf(
        text, sizeof(text),
        "ports = ({ name = \"a\"; device = \"net_memif0,role=server,bsize=2048,socket=test-%d\"; },"
        "{ name = \"b\"; device = \"net_memif1,bsize=512,socket=test-%d\"; });",
        getpid(), getpid());
    struct psw_config *config = parse(text);
    struct psw_ports *ports;
    struct psw_error error;
    if (psw_ports_open(config, &(struct psw_mbufs){0}, &ports, &error))
        fail_msg("%s", error.message);
    struct psw_port *server = &ports->port[0], *client = &ports->port[1];
    for (unsigned ms = 0; !psw_port_link(client).up || !psw_port_link(server).up; ms++)
        assert_true(ms < 20000 && !usleep(1000));
    struct rte_eth_dev_info info;
    assert_int_equal(rte_eth_dev_info_get(server->ethdev, &info), 0);
    claimed_size = strtoul(strstr(rte_dev_devargs(info.device)->args, "bsize=") + 6, NULL, 10);
    assert_true(claimed_size > room_of(server->pool));
    const struct rte_eth_rxtx_callback *watcher =
        rte_eth_add_tx_callback(server->ethdev, 0, watch_burst, NULL);
    struct rte_mbuf *none[32];
    assert_int_equal(psw_port_receive(client, 0, none, RTE_DIM(none)), 0);
    carry(server, client, 1);
    carry(server, client, 3);
    carry(client, server, 3);
    assert_int_equal(bursts, 2);
    rte_eth_remove_tx_callback(server->ethdev, 0, watcher);
    rte_free((void *)watcher);
    psw_ports_remove(ports, 2);
    usleep(100000);
    psw_ports_stop(ports);
    assert_int_equal(psw_ports_mbufs_in_use(ports), 0);
    psw_ports_close(ports);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_server_keeps_the_driver_on_its_bounded_ways)};
    if (psw_eal_start_offline(64 << 20, false, NULL))
        return 1;
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    psw_eal_stop();
    return failures;
}
