/* SPDX-License-Identifier: BSD-3-Clause */
#include "support.h"

#include <stdlib.h>

#define TRIAL 5

/* Stream 0 goes from port 0 to port 1. */
struct bench {
    struct rte_mempool *pool;
    struct psw_config *config;
    struct psw_workload *workload;
    struct psw_bench_sink *sink;
    struct psw_stream_tally *tally;
};

static struct bench begin(void **state)
{
    struct bench bench = {.pool = *state, .config = make_config(2, 1000000000)};
    bench.workload = make_workload(bench.config, PSW_PATTERN_UNIFORM, 64);
    bench.sink = psw_sink_create(bench.workload, TRIAL);
    assert_non_null(bench.sink);
    bench.tally = bench.sink->tallies;
    return bench;
}

static void end(struct bench *bench)
{
    free(bench->sink);
    psw_workload_destroy(bench->workload);
    psw_config_destroy(bench->config);
}

static struct rte_mbuf *make_frame(const struct bench *bench, uint32_t sequence, uint16_t trial)
{
    struct psw_probe model;
    psw_probe_prepare(&model, bench->config, 0, 1);
    model.trial = trial;
    model.sequence = sequence;
    model.sent = 1000;
    struct rte_mbuf *packet = rte_pktmbuf_alloc(bench->pool);
    psw_probe_write(packet, &model, 100);
    return packet;
}

static void arrive(const struct bench *bench, uint32_t sequence, uint64_t delay)
{
    struct rte_mbuf *packet = make_frame(bench, sequence, TRIAL);
    psw_sink_take(bench->sink, 1, &packet, 1, 1000 + delay);
}

static void a_copy_never_makes_up_for_a_loss(void **state)
{
    struct bench bench = begin(state);
    const uint32_t order[] = {0, 1, 4, 2, 2, 5, 1, 5, 7};
    for (unsigned i = 0; i < RTE_DIM(order); i++)
        arrive(&bench, order[i], 10);
    assert_int_equal(bench.tally->packets, 6);
    assert_int_equal(bench.tally->reordered, 1);
    assert_int_equal(bench.sink->duplicated, 3);
    end(&bench);
}

static void numbers_may_wrap_and_gaps_may_exceed_the_window(void **state)
{
    struct bench bench = begin(state);
    const uint32_t order[] = {0, 0x70000000, 0xe0000000, 0xfffffffe, 1, 0xffffffff, 0, 2};
    for (unsigned i = 0; i < RTE_DIM(order); i++)
        arrive(&bench, order[i], 10);
    assert_int_equal(bench.tally->packets, 8);
    assert_int_equal(bench.tally->reordered, 2);
    assert_int_equal(bench.tally->expected, 0x100000003);
    end(&bench);
}

static void variation_follows_rfc_5481(void **state)
{
    struct bench bench = begin(state);
    /* Number 3 is lost, so 2 and 4 give no IPDV. */
    const uint32_t numbers[] = {0, 1, 2, 4, 5}, delays[] = {20, 10, 25, 60, 58};
    for (unsigned i = 0; i < RTE_DIM(numbers); i++)
        arrive(&bench, numbers[i], delays[i]);
    const struct psw_histogram *ipdv = &bench.tally->ipdv;
    assert_int_equal(ipdv->count, 3);
    assert_true(ipdv->buckets[10] && ipdv->buckets[15] && ipdv->buckets[2]);
    struct psw_histogram pdv = {0};
    psw_sink_add_pdv(bench.tally, &pdv);
    assert_int_equal(pdv.count, 5);
    for (unsigned i = 0; i < RTE_DIM(delays); i++)
        assert_int_equal(pdv.buckets[delays[i] - 10], 1);
    end(&bench);
}

static void strays_are_not_counted_as_arrivals(void **state)
{
    struct bench bench = begin(state);
    struct rte_mbuf *flooded = make_frame(&bench, 0, TRIAL);
    psw_sink_take(bench.sink, 0, &flooded, 1, 2000);
    struct rte_mbuf *packets[4] = {make_frame(&bench, 0, TRIAL - 1)};
    for (unsigned i = 1; i < 4; i++)
        packets[i] = make_frame(&bench, i, TRIAL);
    rte_pktmbuf_trim(packets[1], 1);
    rte_pktmbuf_trim(packets[2], 80);
    rte_pktmbuf_mtod(packets[3], struct psw_probe *)->stream = 2;
    psw_sink_take(bench.sink, 1, packets, 4, 2000);
    assert_int_equal(bench.sink->packets, 0);
    assert_int_equal(bench.sink->misdelivered, 1);
    assert_int_equal(bench.sink->damaged, 2);
    end(&bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_copy_never_makes_up_for_a_loss),
        cmocka_unit_test(numbers_may_wrap_and_gaps_may_exceed_the_window),
        cmocka_unit_test(variation_follows_rfc_5481),
        cmocka_unit_test(strays_are_not_counted_as_arrivals),
    };
    return cmocka_run_group_tests(tests, start_pool, stop_pool);
}
