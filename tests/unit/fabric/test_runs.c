/* SPDX-License-Identifier: BSD-3-Clause */
/* Whole bursts on the live clock, which the fabric sorts by flow. */
#include "rig.h"

#include <rte_mbuf.h>

#define MOST_PORTS 12
#define PASS_NS 2000
#define PASSES 2000

struct traffic {
    struct psw_fabric *fabric;
    struct rte_mempool *pool;
    struct psw_random random;
    unsigned ports;
    uint64_t numbered, last[MOST_PORTS][MOST_PORTS], bytes[MOST_PORTS];
};

static void send_burst(struct traffic *traffic, unsigned from, uint64_t now)
{
    struct rte_mbuf *packets[160];
    unsigned count = 1 + psw_random_below(&traffic->random, RTE_DIM(packets));
    assert_int_equal(rte_pktmbuf_alloc_bulk(traffic->pool, packets, count), 0);
    for (unsigned i = 0; i < count; i++) {
        uint8_t to = (uint8_t)psw_random_below(&traffic->random, traffic->ports);
        bool flood = !psw_random_below(&traffic->random, 200);
        *rte_pktmbuf_mtod(packets[i], struct numbered_frame *) = (struct numbered_frame){
            .destination = {flood ? 0xff : 2, 0, 0, 0, 0, to},
            .source = {2, 0, 0, 0, 0, (uint8_t)from},
            .number = ++traffic->numbered,
        };
        packets[i]->data_len = sizeof(struct numbered_frame);
        packets[i]->pkt_len = psw_random_below(&traffic->random, 100) ? 40 + i : 3000;
    }
    psw_fabric_enqueue(traffic->fabric, from, 0, packets, count, now);
}

/* Flooded frames count in their pair's order too. */
static void pass(struct traffic *traffic, uint64_t now)
{
    unsigned modules = psw_fabric_config(traffic->fabric)->fabric.modules;
    for (unsigned module = 0; module < modules; module++)
        psw_fabric_cross(traffic->fabric, module, now);
    for (unsigned module = 0; module < modules; module++)
        psw_fabric_collect(traffic->fabric, module, now);
    for (unsigned to = 0; to < traffic->ports; to++) {
        struct rte_mbuf *packets[PSW_MAX_READY];
        unsigned count = psw_fabric_dequeue(traffic->fabric, to, packets, PSW_MAX_READY);
        for (unsigned i = 0; i < count; i++) {
            const struct numbered_frame *frame =
                rte_pktmbuf_mtod(packets[i], const struct numbered_frame *);
            assert_true(frame->number > traffic->last[frame->source[5]][to]);
            traffic->last[frame->source[5]][to] = frame->number;
            traffic->bytes[to] += psw_wire_bytes(packets[i]->pkt_len);
        }
        rte_pktmbuf_free_bulk(packets, count);
    }
}

/* Returns the packets dropped for lack of room. */
static uint64_t carry(struct rte_mempool *pool, unsigned ports, const char *rate)
{
    struct psw_config *config = even_ports(ports, rate, "", "");
    struct traffic traffic = {.pool = pool, .ports = ports, .random = {ports}};
    assert_int_equal(psw_fabric_create(config, NULL, &traffic.fabric, NULL), 0);
    uint64_t start = 1000 * MS, now = start;
    pass(&traffic, now);
    for (unsigned round = 0; round < PASSES; round++) {
        now += PASS_NS;
        send_burst(&traffic, round % ports, now);
        pass(&traffic, now);
    }
    /* An idle port may make up for `catch_up`, and for the time that workers leave each other. */
    uint64_t span = now - start + config->fabric.catch_up_ns + 40 * US;
    double most_bytes = (double)config->ports[0].rate * (double)span / 8e9;
    for (unsigned to = 0; to < ports; to++)
        assert_true(traffic.bytes[to] < most_bytes + 3024);
    while (psw_fabric_backlog(traffic.fabric)) {
        assert_true(now < start + 1000 * MS);
        pass(&traffic, now += PASS_NS);
    }
    for (unsigned to = 0; to < ports; to++) {
        struct psw_port_stats stats;
        psw_fabric_port_stats(traffic.fabric, to, &stats);
        assert_int_equal(stats.bytes_out, traffic.bytes[to]);
    }
    struct psw_port_stats sum = totals(traffic.fabric);
    assert_int_equal(sum.packets_in, traffic.numbered);
    finish(traffic.fabric, pool);
    psw_config_destroy(config);
    return all_dropped(&sum) - sum.dropped[PSW_DROP_SAME_PORT];
}

static void bursts_that_fit_cross_whole_and_in_order(void **state)
{
    for (unsigned ports = 4; ports <= MOST_PORTS; ports += 4)
        assert_int_equal(carry(*state, ports, "100G"), 0);
}

static void bursts_that_do_not_fit_are_paced_and_counted(void **state)
{
    for (unsigned ports = 4; ports <= MOST_PORTS; ports += 4)
        assert_true(carry(*state, ports, "1G") > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bursts_that_fit_cross_whole_and_in_order),
        cmocka_unit_test(bursts_that_do_not_fit_are_paced_and_counted),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
