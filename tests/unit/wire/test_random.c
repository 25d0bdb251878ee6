/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Wire bounds over seeded random switches that are overloaded. PATHSWITCH_SEEDS says how many, and
 * PATHSWITCH_FIRST_SEED where to begin.
 */
#include "draw.h"

#include <stdlib.h>

#define DURATION (8 * MS)

struct outcome {
    uint64_t switches, broken, packets, unsent;
    double closest;
};

static void run_seed(void *pool, uint64_t seed, bool fifo, struct outcome *outcome)
{
    struct psw_config *config = parse(draw_switch(seed, true));
    config->fabric.fifo = fifo;
    struct rig *rig = rig_create(pool, config, true);
    if (!rig)
        return;
    draw_traffic(rig, seed, 0);
    rig_run(rig, DURATION);
    rig_drain(rig);
    const bool broken = rig_breaches(rig, !fifo);
    if (broken && !fifo)
        print_error("    with seed %lu\n", seed);
    outcome->switches++;
    outcome->broken += broken;
    for (const struct source *source = rig->sources; source < rig->sources + rig->source_count;
         source++) {
        for (const struct arrivals *at = source->at; at < source->at + PSW_MAX_PORTS; at++) {
            outcome->packets += at->limit ? at->count : 0;
            if (at->limit)
                outcome->closest = RTE_MAX(outcome->closest, (double)at->worst / (double)at->limit);
        }
        outcome->unsent += source->to < EVERYONE ? source->sent - source->at[source->to].count : 0;
    }
    rig_finish(rig);
}

static struct outcome run_seeds(void *pool, uint64_t seeds, bool fifo)
{
    struct outcome outcome = {0};
    for (uint64_t seed = setting("PATHSWITCH_FIRST_SEED", 1); seeds--; seed++)
        run_seed(pool, seed, fifo, &outcome);
    print_message(
        "%lu of %lu switches broke a bound; the worst of %lu packets took %.0f%% of one\n",
        outcome.broken, outcome.switches, outcome.packets, 100 * outcome.closest);
    return outcome;
}

static void no_conforming_packet_is_lost_or_later_than_its_wire_bound(void **state)
{
    const struct outcome outcome = run_seeds(*state, setting("PATHSWITCH_SEEDS", 40), false);
    assert_int_equal(outcome.broken, 0);
    /* The overload was real, and the bounds are not so loose as to say nothing. */
    assert_true(outcome.switches < 30 ||
                (outcome.packets > 5000 && outcome.unsent > 50000 && outcome.closest > 0.4));
}

static void a_plain_polling_loop_fails_the_same_inputs(void **state)
{
    const struct outcome outcome = run_seeds(*state, setting("PATHSWITCH_SEEDS", 40) / 4 + 1, true);
    assert_true(outcome.broken >= outcome.switches * 3 / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_conforming_packet_is_lost_or_later_than_its_wire_bound),
        cmocka_unit_test(a_plain_polling_loop_fails_the_same_inputs),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
