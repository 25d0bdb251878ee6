/* SPDX-License-Identifier: BSD-3-Clause */
/* Flow queueing and CoDel, at a port and behind a ceiling. */
#include "workers_rig.h"

static struct psw_config *managed(const char *rate, const char *rest)
{
    struct psw_config *config = even_ports(4, rate, "modules = 1;", rest);
    config->ports[3].aqm = PSW_AQM_FQ_CODEL;
    return config;
}

static struct workers_rig *start(void *pool, struct psw_config *config)
{
    struct workers_rig *rig = workers_create(pool, config);
    rig->pass_ns[0] = 30 * US;
    return rig;
}

static void a_sparse_flow_passes_a_flood_from_its_own_port(void **state)
{
    static const char *const ceiling = "ceilings = ({ to = \"p3\"; rate = \"100M\"; });";
    for (unsigned round = 0; round < 4; round++) {
        struct workers_rig *rig =
            start(*state, round % 2 ? managed("1G", ceiling) : managed("100M", ""));
        struct stream *flood = workers_add(rig, (struct stream){.to = 3,
                                                                .rate = 400e6,
                                                                .length = 1514,
                                                                .hashes = round < 2 ? 1 : 100,
                                                                .first_hash = 1});
        struct stream *sparse = workers_add(rig, (struct stream){.to = 3, .rate = 2e4});
        workers_run(rig, 100 * MS, 500 * MS);
        assert_near(workers_rate(rig, flood), 100e6, 0.01);
        assert_in_range(sparse->worst_delay, 1, 500 * US);
        workers_drain(rig);
        assert_int_equal(sparse->received, sparse->sent);
        workers_finish(rig);
    }
}

static void flows_share_their_pair_and_pairs_the_port(void **state)
{
    struct workers_rig *rig = start(*state, managed("100M", ""));
    struct stream *large = workers_add(rig, (struct stream){.to = 3, .rate = 2e8, .length = 1514});
    struct stream *small =
        workers_add(rig, (struct stream){.to = 3, .rate = 5e7, .length = 300, .first_hash = 1});
    struct stream *other =
        workers_add(rig, (struct stream){.from = 1, .to = 3, .rate = 1e8, .length = 700});
    workers_run(rig, 100 * MS, 500 * MS);
    assert_near(workers_rate(rig, large), 25e6, 0.02);
    assert_near(workers_rate(rig, small), 25e6, 0.02);
    assert_near(workers_rate(rig, other), 50e6, 0.02);
    workers_finish(rig);
}

/* 1% too much would fill the VOQ, which holds 63 ms. */
static void codel_drops_or_marks_a_standing_queue(void **state)
{
    for (unsigned ecn = 0; ecn < 2; ecn++) {
        struct workers_rig *rig = start(*state, managed("100M", ""));
        struct stream *stream =
            workers_add(rig, (struct stream){.to = 3, .rate = 101e6, .length = 1514, .ecn = ecn});
        workers_run(rig, 0, 450 * MS);
        assert_int_equal(stream->marked + totals(rig->fabric).dropped[PSW_DROP_AQM], 0);
        workers_run(rig, 3 * SECOND, 1 * SECOND);
        struct psw_pair_stats stats;
        psw_fabric_pair_stats(rig->fabric, 0, 3, PSW_NONE, &stats);
        assert_int_equal(stats.marked, stream->marked);
        assert_int_equal(stream->marked > 0, ecn);
        assert_int_equal(stats.dropped > 0, !ecn);
        assert_int_equal(stats.dropped, totals(rig->fabric).dropped[PSW_DROP_AQM]);
        assert_int_equal(stream->worst_delay < 12 * MS, !ecn);
        assert_near(workers_rate(rig, stream), 100e6, 0.005);
        workers_finish(rig);
    }
}

static void only_what_exceeds_a_reservation_is_managed(void **state)
{
    for (unsigned over = 0; over < 2; over++) {
        struct workers_rig *rig = start(
            *state,
            managed("100M", "reservations = ({ from = \"p0\"; to = \"p3\"; rate = \"50M\"; });"));
        struct stream *bulk = workers_add(
            rig, (struct stream){.to = 3, .rate = over ? 2e8 : 4e7, .length = 1514, .ecn = true});
        struct stream *sparse =
            workers_add(rig, (struct stream){.to = 3, .rate = 1e6, .first_hash = 1});
        workers_add(rig, (struct stream){.from = 1, .to = 3, .rate = 2e8, .length = 1514});
        workers_run(rig, 200 * MS, 300 * MS);
        assert_int_equal(bulk->marked > 0, over);
        assert_in_range(sparse->worst_delay, 1, 1 * MS);
        assert_true(workers_rate(rig, bulk) > (over ? 7e7 : 3.9e7));
        workers_finish(rig);
    }
}

static void a_reload_turns_it_on_and_off_under_a_backlog(void **state)
{
    struct workers_rig *rig = start(*state, managed("100M", ""));
    for (uint16_t hash = 0; hash < 3; hash++)
        workers_add(rig, (struct stream){.to = 3, .rate = 5e7, .length = 900, .first_hash = hash});
    for (unsigned round = 0; round < 12; round++) {
        workers_run(rig, 0, 20 * MS);
        struct psw_config *config = managed(
            "100M", round % 4 == 2
                        ? "reservations = ({ from = \"p0\"; to = \"p3\"; rate = \"50M\"; });"
                        : "");
        config->ports[3].aqm = round % 4 ? PSW_AQM_FQ_CODEL : PSW_AQM_NONE;
        reload(rig->fabric, config);
    }
    workers_finish(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sparse_flow_passes_a_flood_from_its_own_port),
        cmocka_unit_test(flows_share_their_pair_and_pairs_the_port),
        cmocka_unit_test(codel_drops_or_marks_a_standing_queue),
        cmocka_unit_test(only_what_exceeds_a_reservation_is_managed),
        cmocka_unit_test(a_reload_turns_it_on_and_off_under_a_backlog),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
