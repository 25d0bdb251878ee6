/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The report's verdict against a judge that sees only packets, on random switches with learning,
 * ageing, reloads and pauses. PATHSWITCH_SEEDS says how many.
 */
#include "draw.h"
#include "measure/figures.h"
#include "report/traffic/text.h"

#include <stdlib.h>

#define SCENE (3 * MS)
#define SCENES 5

struct tally {
    uint64_t kept, broken, flooded, disagreed;
};

/* Hosts speak once, and a few only when the traffic for them is under way. */
static void greet(struct rig *rig, struct psw_random *random)
{
    for (unsigned port = 0; port < rig->config->port_count; port++) {
        const uint64_t time = psw_random_below(random, 10) ? 0 : SCENE;
        rig_add(rig, (struct source){port, port, .rate = 1, .burst = 84, .start = time,
                                     .stop = time + MS});
    }
}

static void play(struct rig *rig, struct psw_random *random, bool pauses)
{
    for (unsigned scene = 1; scene <= SCENES; scene++) {
        rig_run(rig, scene * SCENE);
        if (pauses && scene < SCENES)
            psw_model_switch_pause(rig->model,
                                   psw_random_below(random, psw_lcore_count(rig->config)),
                                   (1 + psw_random_below(random, 600)) * US);
        if (!psw_random_below(random, 3)) {
            assert_int_equal(psw_model_switch_reload(rig->model, rig->config, NULL), 0);
            rig->reloads++;
        }
    }
    rig_drain(rig);
}

/* Unicast that came out elsewhere too was flooded, which a stream's own match makes harmless. */
static bool was_flooded(const struct rig *rig, const struct psw_reservation *own, unsigned to)
{
    for (const struct source *source = rig->sources; source < rig->sources + rig->source_count;
         source++) {
        unsigned ports = 0;
        for (unsigned port = 0; port < rig->config->port_count; port++)
            ports += source->at[port].count > 0;
        if (!own->match && !own->receivers && source->from == own->from && source->to < EVERYONE &&
            ports > 1 && source->at[to].count &&
            (own->traffic_class == PSW_NONE || source->type == URGENT))
            return true;
    }
    return false;
}

static uint64_t count_of(const json_t *row, const char *key)
{
    return (uint64_t)psw_traffic_count(row, key);
}

static void compare(const struct rig *rig, const struct source *source, unsigned to,
                    const json_t *row, struct tally *tally)
{
    const struct psw_reservation *own = &rig->config->reservations[source->reservation - 1];
    const struct arrivals *at = &source->at[to];
    const bool flooded = was_flooded(rig, own, to);
    const bool kept = !flooded && !at->late && at->count == source->sent && !at->reordered;
    const char *cause = psw_traffic_name(row, "cause");
    const bool warned = own->deadline_ns && own->deadline_ns < count_of(row, "wire_bound_ns");
    const bool explained = !kept && (!strcmp(cause, "host") || (warned && !strcmp(cause, "load")));
    *(kept ? &tally->kept : flooded ? &tally->flooded : &tally->broken) += 1;
    if (kept == json_is_true(json_object_get(row, "kept")) &&
        (flooded || (at->late == count_of(row, "late") && (kept || explained) &&
                     !count_of(row, "over_reservation"))))
        return;
    print_error("reservation %d to p%u: the judge saw %lu late and %lu lost%s, and the report "
                "%lu and %lu, with %lu over; its cause is '%s'\n",
                source->reservation - 1, to, at->late, source->sent - at->count,
                flooded ? ", and flooding" : "", count_of(row, "late"), count_of(row, "lost"),
                count_of(row, "over_reservation"), cause);
    tally->disagreed++;
}

static void judge(struct rig *rig, struct tally *tally)
{
    json_t *report = psw_figures_json(rig->fabric, 1, 0);
    size_t row = 0;
    for (size_t index = 0; index < rig->config->reservation_count; index++) {
        const struct source *source = &rig->sources[rig->config->port_count + index];
        FOR_EACH_BIT (to, psw_reservation_ports(&rig->config->reservations[index])) {
            if (source->at[to].limit)
                compare(rig, source, (unsigned)to,
                        json_array_get(json_object_get(report, "reservations"), row), tally);
            row++;
        }
    }
    json_decref(report);
}

static void the_verdict_and_an_outside_judge_never_disagree(void **state)
{
    struct tally tally = {0};
    const uint64_t first = setting("PATHSWITCH_FIRST_SEED", 1);
    for (uint64_t seed = first; seed < first + setting("PATHSWITCH_SEEDS", 24); seed++) {
        struct psw_random random = {seed * 77};
        struct psw_config *config = parse(draw_switch(seed, false));
        const uint64_t before = tally.disagreed;
        config->ageing_ns = psw_random_below(&random, 2) ? 4 * MS : config->ageing_ns;
        struct rig *rig = rig_create(*state, config, true);
        if (!rig)
            continue;
        greet(rig, &random);
        draw_traffic(rig, seed, MS);
        for (struct source *source = rig->sources; source < rig->sources + rig->source_count;
             source++)
            for (unsigned to = 0; source->reservation && to < config->port_count; to++) {
                const uint64_t deadline = config->reservations[source->reservation - 1].deadline_ns;
                source->at[to].limit =
                    RTE_MIN(source->at[to].limit, deadline ? deadline : UINT64_MAX);
            }
        play(rig, &random, psw_random_below(&random, 2));
        judge(rig, &tally);
        rig_finish(rig);
        if (tally.disagreed > before)
            print_error("    with seed %lu\n", seed);
    }
    print_message("%lu kept, %lu broken, %lu flooded\n", tally.kept, tally.broken, tally.flooded);
    assert_int_equal(tally.disagreed, 0);
    assert_true(tally.kept && tally.broken && tally.flooded);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_verdict_and_an_outside_judge_never_disagree),
    };
    return cmocka_run_group_tests(tests, start_dpdk, stop_dpdk);
}
