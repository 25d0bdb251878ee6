/* SPDX-License-Identifier: BSD-3-Clause */
/* The promises, over seeded random fabrics, reservations and floods. */
#include "rig.h"

#include <stdlib.h>

#define VOICE_DSCP 46

static unsigned between(struct psw_random *random, unsigned low, unsigned high)
{
    return low + psw_random_below(random, high - low + 1);
}

static bool admissible(struct psw_config *config)
{
    struct psw_plan *plan = NULL;
    struct psw_config *cheap = psw_config_copy(config);
    cheap->fabric.scheduler = PSW_SCHEDULER_WFQ;
    bool fits = !psw_config_resolve(cheap, NULL) && !psw_plan_from_config(cheap, NULL, &plan, NULL);
    psw_plan_destroy(plan);
    psw_config_destroy(cheap);
    return fits;
}

static struct psw_config *random_config(struct psw_random *random)
{
    unsigned k = between(random, 2, 8), n = between(random, 1, 4), m = between(random, n, 2 * n);
    char fabric[128];
    snprintf(fabric, sizeof(fabric), "modules = %u; central = %u; frame = %u; queue = %u;", k, m,
             32U << between(random, 0, 3), 64U << between(random, 0, 3));
    struct psw_config *config =
        even_ports(k * n, "1G", fabric, "classes = ({ name = \"voice\"; dscp = [46]; });");
    config->fabric.scheduler = between(random, 0, PSW_SCHEDULER_COUNT - 1);
    config->fabric.deflection = between(random, 0, 3) != 0;
    config->fabric.adaptive = !between(random, 0, 3);
    config->fabric.adapt_interval_ns = 2 * MS;
    if (config->fabric.adaptive)
        config->fabric.scheduler = PSW_SCHEDULER_HURR;
    /* Few ports take most reservations, so that ports and paths come close to being booked out. */
    unsigned favourite = between(random, 0, k * n - 1);
    for (unsigned attempt = 0; attempt < 12; attempt++) {
        unsigned from = between(random, 0, k * n - 1);
        unsigned to = between(random, 0, 1) ? favourite : between(random, 0, k * n - 1);
        struct psw_reservation *reservation = psw_config_add_reservation(
            config, from, to, between(random, 5, attempt < 6 ? 700 : 150) * UINT64_C(1000000));
        reservation->burst = between(random, 9046, 40000);
        reservation->traffic_class = between(random, 0, 2) ? PSW_NONE : 1;
        config->reservation_count -= !admissible(config);
    }
    return config;
}

static void random_lengths(struct psw_random *random, struct source *source)
{
    static const unsigned lengths[][2] = {{60, 60},   {60, 200},    {60, 1514},
                                          {60, 9014}, {1514, 1514}, {9014, 9014}};
    const unsigned *range = lengths[between(random, 0, RTE_DIM(lengths) - 1)];
    source->shortest = range[0];
    source->longest = range[1];
}

/* Whether a flood would count against a reservation. */
static bool is_reserved(const struct psw_config *config, unsigned from, unsigned to)
{
    for (size_t index = 0; index < config->reservation_count; index++)
        if (config->reservations[index].from == from && config->reservations[index].to == to &&
            config->reservations[index].traffic_class == PSW_NONE)
            return true;
    return false;
}

/* Source i belongs to reservation i. One in four sends far too much, and has no burst. */
static struct rig *random_rig(void *pool, uint64_t seed)
{
    struct psw_random random = {seed};
    struct rig *rig = rig_create(pool, random_config(&random), seed);
    const struct psw_config *config = psw_fabric_config(rig->fabric);
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        bool conforms = between(&random, 0, 3) != 0;
        struct source source = {
            .from = reservation->from,
            .to = reservation->to,
            .dscp = reservation->traffic_class == PSW_NONE ? 0 : VOICE_DSCP,
            .rate = conforms ? (double)reservation->rate : 1e9,
            .burst = conforms ? reservation->burst : 0,
            .start = between(&random, 0, 1) * MS,
        };
        random_lengths(&random, &source);
        rig_add(rig, source);
    }
    for (unsigned from = 0; from < config->port_count; from++) {
        unsigned victim = between(&random, 0, config->port_count - 1);
        if (config->reservation_count && between(&random, 0, 1))
            victim = config->reservations[victim % config->reservation_count].to;
        struct source flood = {.from = from, .to = victim, .rate = 1e9};
        random_lengths(&random, &flood);
        if (between(&random, 0, 1))
            flood.on = flood.off = 2 * MS;
        if (!is_reserved(config, from, victim))
            rig_add(rig, flood);
    }
    return rig;
}

static void conforming_packets_are_never_lost_or_late(void **state)
{
    const char *asked = getenv("PATHSWITCH_SEEDS");
    uint64_t seeds = asked ? strtoull(asked, NULL, 10) : 60, checked = 0, dropped = 0, moved = 0;
    double closest = 0;
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        struct rig *rig = random_rig(*state, seed);
        rig_run(rig, 12 * MS);
        rig_drain(rig);
        for (size_t index = 0; index < psw_fabric_config(rig->fabric)->reservation_count; index++) {
            const struct source *source = &rig->sources[index];
            uint64_t bound = psw_fabric_bounds(rig->fabric)[index].delay_ns;
            if (!source->burst)
                continue;
            if (source->received != source->sent || source->worst_delay > bound)
                fail_msg("seed %lu, reservation %zu: %lu of %lu came, in up to %lu ns of %lu", seed,
                         index, source->received, source->sent, source->worst_delay, bound);
            checked += source->sent;
            closest = RTE_MAX(closest, (double)source->worst_delay / (double)bound);
        }
        struct psw_port_stats sum = totals(rig->fabric);
        dropped += all_dropped(&sum);
        moved += rig_deflected(rig);
        rig_finish(rig);
    }
    print_message("%lu conforming packets; the worst took %.0f%% of its bound\n", checked,
                  100 * closest);
    /* The floods were real, and the bounds are not so loose as to say nothing. */
    assert_true(checked > 10000 && dropped > 10000 && moved > 1000);
    assert_true(closest > 0.5);
}

static void the_same_traffic_leaves_the_same_way(void **state)
{
    for (uint64_t seed = 1001; seed <= 1006; seed++) {
        uint64_t digests[2];
        for (unsigned run = 0; run < 2; run++) {
            struct rig *rig = random_rig(*state, seed);
            rig_run(rig, 6 * MS);
            rig_drain(rig);
            digests[run] = rig->digest;
            rig_finish(rig);
        }
        assert_int_not_equal(digests[0], 0);
        assert_int_equal(digests[0], digests[1]);
    }
}

static void stopping_in_mid_flood_counts_and_frees_every_packet(void **state)
{
    for (uint64_t seed = 2001; seed <= 2010; seed++) {
        struct rig *rig = random_rig(*state, seed);
        rig_run(rig, 4 * MS);
        uint64_t backlog = psw_fabric_backlog(rig->fabric);
        assert_int_equal(backlog, rte_mempool_in_use_count(rig->pool));
        psw_fabric_flush(rig->fabric);
        assert_int_equal(totals(rig->fabric).dropped[PSW_DROP_SHUTDOWN], backlog);
        finish(rig->fabric, rig->pool);
        free(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conforming_packets_are_never_lost_or_late),
        cmocka_unit_test(the_same_traffic_leaves_the_same_way),
        cmocka_unit_test(stopping_in_mid_flood_counts_and_frees_every_packet),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
