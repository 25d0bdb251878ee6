/* SPDX-License-Identifier: BSD-3-Clause */
/* Two fabrics in one process, driven through the public calls alone. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "eal/eal.h"

#include <cmocka.h>
#include <pathswitch/pathswitch.h>
#include <rte_mbuf.h>

#define PORTS 3

/* Prefixes and VLANs need DPDK objects with names, which the two must not share. */
static const char config_text[] =
    "ports = ( { name = \"a\"; vlan = 5; }, { name = \"b\"; vlan = 5; },\n"
    "          { name = \"c\"; vlan = 5; trunk = [ 6 ]; prefixes = [ \"10.0.0.0/8\" ]; } );\n";

static struct rte_mempool *pool;

/* Returns a bit for each port that sends the frame from one host to another. */
static unsigned send_frame(struct psw_fabric *fabric, unsigned port, uint8_t from, uint8_t to,
                           uint64_t *now)
{
    const uint8_t frame[60] = {2, 0, 0, 0, 0, to, 2, 0, 0, 0, 0, from, 0x88, 0xb5};
    struct rte_mbuf *packet = rte_pktmbuf_alloc(pool);
    memcpy(rte_pktmbuf_append(packet, sizeof(frame)), frame, sizeof(frame));
    psw_fabric_enqueue(fabric, port, 0, &packet, 1, *now);

    unsigned sent = 0, modules = psw_fabric_config(fabric)->fabric.modules;
    for (unsigned pass = 0; pass < 100; pass++, *now += 1000) {
        for (unsigned module = 0; module < modules; module++) {
            psw_fabric_cross(fabric, module, *now);
            psw_fabric_collect(fabric, module, *now);
        }
        for (unsigned output = 0; output < PORTS; output++)
            if (psw_fabric_dequeue(fabric, output, &packet, 1)) {
                sent |= 1U << output;
                rte_pktmbuf_free(packet);
            }
    }
    return sent;
}

static void each_learns_and_counts_for_itself_and_outlives_the_other(void **state __rte_unused)
{
    struct psw_config *config;
    struct psw_fabric *first, *second;
    assert_int_equal(psw_config_parse(config_text, strlen(config_text), "text", &config, NULL), 0);
    assert_int_equal(
        psw_eal_start_offline(2 * psw_fabric_heap_needed(config) + (16 << 20), false, NULL), 0);
    pool = rte_pktmbuf_pool_create("pool", 63, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
    assert_int_equal(psw_fabric_create(config, NULL, &first, NULL), 0);
    assert_int_equal(psw_fabric_create(config, NULL, &second, NULL), 0);
    psw_config_destroy(config);

    /* Host 1 is behind port b of the first fabric, and behind port c of the second. */
    uint64_t now = psw_fabric_now(first);
    assert_int_equal(send_frame(first, 1, 1, 2, &now), 1 | 4);
    assert_int_equal(send_frame(second, 2, 1, 2, &now), 1 | 2);
    assert_int_equal(send_frame(first, 0, 2, 1, &now), 2);
    psw_fabric_destroy(first);
    assert_int_equal(send_frame(second, 0, 2, 1, &now), 4);

    struct psw_port_stats stats;
    psw_fabric_port_stats(second, 1, &stats);
    assert_int_equal(stats.packets_in, 0);
    assert_int_equal(stats.packets_out, 1);
    psw_fabric_destroy(second);
    assert_int_equal(rte_mempool_in_use_count(pool), 0);
    rte_mempool_free(pool);
    psw_eal_stop();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_learns_and_counts_for_itself_and_outlives_the_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
