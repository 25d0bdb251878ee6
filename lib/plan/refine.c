/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Lowers the smoothness D of a frame directly, by simulated annealing. Two permutations differ by
 * alternating cycles, and exchanging one cycle leaves both of them permutations. A step takes two
 * from nearby slots and decides on each of their cycles.
 *
 * Decisions use only the four basic operations, so every machine finds the same frame.
 */
#include "base/random.h"
#include "plan/stages.h"
#include "plan/timeline.h"

#include <stdlib.h>
#include <string.h>

struct annealer {
    struct psw_timeline timeline;
    struct psw_random random;
    double temperature;
    unsigned reach; /* the most slots between the two permutations of a step */
};

/* The change of tokens × ln(squared gaps), halved; the logarithm by its first Padé approximant. */
static inline double price(const struct psw_timeline *timeline, int32_t cell, int32_t slot,
                           int32_t direction)
{
    const struct psw_track *track = &timeline->tracks[timeline->schedule.cells[cell]];
    int64_t growth = psw_timeline_growth(timeline, track, timeline->token[cell], slot, direction);
    return (double)(growth * track->tokens) / (double)(2 * track->squares + growth);
}

/* About -log2 of a uniform number: what a move may cost, in units of the temperature. */
static double tolerance(struct psw_random *random)
{
    uint64_t bits = psw_random_next(random);
    return __builtin_clzll(bits | 1) + (double)(bits & 0xffff) * 0x1p-16;
}

static void take_step(struct annealer *annealer)
{
    struct psw_timeline *timeline = &annealer->timeline;
    const struct psw_schedule *schedule = &timeline->schedule;
    struct psw_random *random = &annealer->random;
    int32_t modules = (int32_t)schedule->modules, central = (int32_t)schedule->central;
    /* Within one slot an exchange is free, and opens other cycles to later steps. */
    int32_t distance = (int32_t)psw_random_below(
                           random, 1 + psw_random_below(random, annealer->reach + (central > 1))) +
                       (central == 1);
    if (!distance && psw_random_below(random, 4))
        distance = 1;
    int32_t early_slot = (int32_t)psw_random_below(random, schedule->slots - distance);
    int32_t late_slot = early_slot + distance;
    int32_t early = (early_slot * central + (int32_t)psw_random_below(random, central)) * modules;
    int32_t late = (late_slot * central + (int32_t)psw_random_below(random, central)) * modules;

    uint8_t late_input[PSW_MAX_MODULES], cycle[PSW_MAX_MODULES];
    uint64_t differing = 0;
    for (int32_t input = 0; input < modules; input++) {
        late_input[timeline->tracks[schedule->cells[late + input]].output] = (uint8_t)input;
        differing |= (uint64_t)(schedule->cells[early + input] != schedule->cells[late + input])
                     << input;
    }
    while (differing) {
        unsigned length = 0;
        double cost = 0;
        for (int input = __builtin_ctzll(differing); differing >> input & 1;
             input = late_input[timeline->tracks[schedule->cells[early + input]].output]) {
            differing &= ~(1ULL << input);
            cycle[length++] = (uint8_t)input;
            cost += price(timeline, early + input, late_slot, 1) +
                    price(timeline, late + input, early_slot, -1);
        }
        bool accepted = cost <= annealer->temperature * tolerance(random);
        for (unsigned index = 0; accepted && index < length; index++)
            accepted = psw_timeline_allows(timeline, early + cycle[index], late_slot, 1) &&
                       psw_timeline_allows(timeline, late + cycle[index], early_slot, -1);
        for (unsigned index = 0; accepted && index < length; index++)
            psw_timeline_exchange(timeline, early + cycle[index], late + cycle[index]);
    }
}

/* Moving a token of an even path by one slot costs about its share squared. */
static double typical_price(const struct psw_timeline *timeline)
{
    const struct psw_schedule *schedule = &timeline->schedule;
    double sum = 0;
    for (unsigned path = 0; path < schedule->paths; path++) {
        double share = (double)timeline->tracks[path].tokens / schedule->slots;
        sum += share * (share < 1 ? share * share : 1);
    }
    return sum / schedule->central / schedule->modules;
}

int psw_schedule_refine(struct psw_schedule *schedule, uint64_t steps, uint64_t seed)
{
    uint64_t permutations = (uint64_t)schedule->slots * schedule->central;
    size_t size = permutations * schedule->modules * sizeof(*schedule->cells);
    if (schedule->slots < 3 || schedule->paths < 2)
        return 0;
    if (!steps)
        steps = 1000000;
    struct annealer annealer = {.random = {seed}, .reach = 8};
    if (annealer.reach > schedule->slots - 1)
        annealer.reach = schedule->slots - 1;
    uint16_t *current = malloc(size);
    int result = psw_timeline_init(&annealer.timeline, schedule);
    if (!result && !current)
        result = -ENOMEM;
    double best = result ? 0 : psw_timeline_smoothness(&annealer.timeline);
    double hottest = result ? 0 : 1 * typical_price(&annealer.timeline);
    uint64_t epoch = 8 * permutations;
    for (uint64_t done = 0; !result && done < steps;) {
        uint64_t end = done + epoch < steps ? done + epoch : steps;
        double left = (double)(steps - end) / (double)steps;
        annealer.temperature = hottest * left * left;
        for (; done < end; done++)
            take_step(&annealer);
        double smoothness = psw_timeline_smoothness(&annealer.timeline);
        if (smoothness < best - 1e-10) {
            best = smoothness;
            memcpy(schedule->cells, annealer.timeline.schedule.cells, size);
        }
        memcpy(current, annealer.timeline.schedule.cells, size);
        psw_timeline_load(&annealer.timeline, current,
                          psw_random_below(&annealer.random, schedule->slots));
    }
    psw_timeline_release(&annealer.timeline);
    free(current);
    return result;
}

int psw_plan_refine(struct psw_plan *plan, uint64_t steps, uint64_t seed, struct psw_error *error)
{
    struct psw_schedule schedule;
    int result = psw_schedule_of_plan(plan, &schedule);
    if (!result)
        result = psw_schedule_refine(&schedule, steps, seed);
    for (size_t cell = 0; !result && cell < psw_plan_entries(plan); cell++)
        plan->frame[cell] = (uint8_t)(schedule.cells[cell] % plan->modules);
    free(schedule.cells);
    return result ? psw_fail_memory(error) : psw_plan_summarize(plan, error);
}
