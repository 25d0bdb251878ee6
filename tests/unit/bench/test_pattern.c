/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#include <stdlib.h>

#define RATE 1000000000ULL

static double rate_of(const struct psw_workload *workload, unsigned from, unsigned to)
{
    unsigned stream = workload->stream_of[from][to];
    if (!stream)
        return 0;
    return (double)workload->streams[stream - 1].wire_bytes * 8e9 / workload->cycles[from].period;
}

/* The share of a port's rate that a pair gets at a load of 1. */
static double expected_share(enum psw_pattern pattern, unsigned ports, unsigned from, unsigned to)
{
    double others = ports - 1;
    bool hot = to == ports - 1;
    if (from == to)
        return 0;
    if (pattern == PSW_PATTERN_PERMUTATION)
        return to == (from + ports / 2) % ports;
    if (pattern == PSW_PATTERN_INCAST)
        return hot / others;
    if (pattern == PSW_PATTERN_HOTSPOT)
        return (from == ports - 1 ? 1 / others : 0.5 / others + 0.5 * hot) / (ports / 2.0);
    return 1 / others;
}

static void every_pattern_has_its_exact_matrix(void **state __rte_unused)
{
    const unsigned port_counts[] = {2, 3, 4, 7, 64}, sizes[] = {64, 1518, PSW_BENCH_IMIX};
    for (unsigned shape = 0; shape < RTE_DIM(port_counts) * PSW_PATTERN_STREAMS; shape++) {
        unsigned ports = port_counts[shape / PSW_PATTERN_STREAMS];
        enum psw_pattern pattern = shape % PSW_PATTERN_STREAMS;
        struct psw_config *config = make_config(ports, RATE);
        struct psw_workload *workload = make_workload(config, pattern, sizes[shape % 3]);
        for (unsigned pair = 0; pair < ports * ports; pair++)
            assert_float_equal(rate_of(workload, pair / ports, pair % ports) / RATE,
                               expected_share(pattern, ports, pair / ports, pair % ports), 1e-6);
        psw_workload_destroy(workload);
        psw_config_destroy(config);
    }
}

static void imix_is_seven_to_four_to_one(void **state __rte_unused)
{
    struct psw_config *config = make_config(4, RATE);
    struct psw_workload *workload = make_workload(config, PSW_PATTERN_UNIFORM, PSW_BENCH_IMIX);
    const struct psw_cycle *cycle = &workload->cycles[1];
    size_t by_length[RTE_ETHER_MAX_LEN] = {0};
    for (size_t i = 0; i < cycle->count; i++)
        by_length[cycle->departures[i].length]++;
    assert_int_equal(12 * by_length[60], 7 * cycle->count);
    assert_int_equal(12 * by_length[590], 4 * cycle->count);
    assert_int_equal(12 * by_length[1514], cycle->count);
    psw_workload_destroy(workload);
    psw_config_destroy(config);
}

static void streams_get_their_rates_and_overbooking_is_refused(void **state __rte_unused)
{
    struct psw_config *config = make_config(4, RATE);
    struct psw_demand streams[] = {
        {0, 1, 1000000, 0}, {0, 2, 290000000, 0}, {0, 3, 709000000, 0}, {1, 2, RATE, 0}};
    struct psw_workload *workload = psw_workload_create(config);
    assert_int_equal(psw_pattern_streams(workload, streams, 4, PSW_BENCH_IMIX, NULL), 0);
    for (unsigned i = 0; i < 4; i++)
        assert_near(rate_of(workload, streams[i].from, streams[i].to), streams[i].rate, 0.001);
    const struct psw_cycle *cycle = &workload->cycles[0];
    for (size_t i = 1; i < cycle->count; i++)
        assert_true(cycle->departures[i].at >= cycle->departures[i - 1].at);
    psw_workload_destroy(workload);

    streams[0].rate++;
    workload = psw_workload_create(config);
    assert_int_equal(psw_pattern_streams(workload, streams, 4, 64, NULL), -EINVAL);
    psw_workload_destroy(workload);
    psw_config_destroy(config);
}

static void frames_are_valid_numbered_and_never_faster_than_the_line(void **state)
{
    const double end = 2e9, load = 0.05;
    struct psw_config *config = make_config(3, RATE);
    struct psw_workload *workload = make_workload(config, PSW_PATTERN_BURSTY, PSW_BENCH_IMIX);
    struct psw_generator *generator = psw_generator_create(workload, load, end, true, 7);
    uint32_t next[6] = {0};
    uint64_t line_free = 0, bytes = 0, packets = 0, back_to_back = 0;
    for (uint64_t now = 0; (double)now <= end; now += 20000) {
        struct rte_mbuf *made[PSW_BENCH_BURST];
        unsigned count = psw_generator_make(generator, 1, (double)now, *state, made);
        for (unsigned i = 0; i < count; i++, packets++) {
            const struct psw_probe *probe = psw_probe_find(made[i]);
            assert_non_null(probe);
            struct rte_ipv4_hdr ip = probe->ip;
            assert_int_equal(rte_raw_cksum(&ip, sizeof(ip)), 0xffff);
            assert_int_equal(rte_be_to_cpu_16(ip.total_length) + 14, made[i]->pkt_len);
            assert_int_equal(probe->sequence, next[probe->stream]++);
            assert_in_range(probe->sent + 1, line_free, now + 1);
            back_to_back += probe->sent <= line_free + 1;
            line_free = probe->sent + 8ULL * psw_wire_bytes(made[i]->pkt_len);
            bytes += psw_wire_bytes(made[i]->pkt_len);
        }
        rte_pktmbuf_free_bulk(made, count);
    }
    assert_near(8e9 * (double)bytes / end, load * RATE, 0.02);
    assert_true(48 * (back_to_back + 1) >= 47 * packets);
    free(generator);
    psw_workload_destroy(workload);
    psw_config_destroy(config);
}

static void the_receive_ring_holds_its_frames_however_they_are_bunched(void **state)
{
    struct psw_config *config = make_config(2, RATE);
    struct psw_workload *workload = psw_workload_create(config);
    for (unsigned i = 0; i < 2 * PSW_BENCH_RING; i++)
        psw_workload_add(workload, 0, 1, 0, 60);
    workload->cycles[0].period = 1e9;
    for (unsigned waiting = PSW_BENCH_RING; waiting <= PSW_BENCH_RING + 1; waiting++) {
        struct psw_generator *generator = psw_generator_create(workload, 1, 1e9, true, 1);
        struct rte_mbuf *made[PSW_BENCH_BURST];
        rte_pktmbuf_free_bulk(made,
                              psw_generator_make(generator, 0, 672.0 * waiting - 1, *state, made));
        assert_int_equal(psw_generator_slipped(generator, 0) > 0, waiting > PSW_BENCH_RING);
        free(generator);
    }
    psw_workload_destroy(workload);
    psw_config_destroy(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pattern_has_its_exact_matrix),
        cmocka_unit_test(imix_is_seven_to_four_to_one),
        cmocka_unit_test(streams_get_their_rates_and_overbooking_is_refused),
        cmocka_unit_test(frames_are_valid_numbered_and_never_faster_than_the_line),
        cmocka_unit_test(the_receive_ring_holds_its_frames_however_they_are_bunched),
    };
    return cmocka_run_group_tests(tests, start_pool, stop_pool);
}
