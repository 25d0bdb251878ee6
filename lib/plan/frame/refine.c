/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Lowers the smoothness D of a frame directly, by simulated annealing. Two permutations differ by
 * alternating cycles, and exchanging one cycle leaves both of them permutations. A step takes two
 * from nearby slots and decides on each of their cycles.
 *
 * Decisions use only the four basic operations, so every machine finds the same frame.
 */
#include "base/random.h"
#include "plan/frame/stages.h"
#include "plan/frame/timeline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REACH 8 /* the most slots between the two permutations of a step */
/* A sweep is as many steps as the frame has permutations. */
#define DEFAULT_SWEEPS 16000
#define MOST_DEFAULT_STEPS 3000000
#define MOST_DEFAULT_WORK 48000000 /* steps × k */
#define SWEEPS_IN_A_ROUND 4
#define FEWEST_ROUNDS 16
/* The first temperature, in typical prices, and the sweeps that it takes to cool from that. */
#define HOTTEST 1.5
#define SWEEPS_TO_COOL 500

struct annealer {
    struct psw_frame_timeline timeline;
    struct psw_random random;
    double temperature;
};

static uint64_t least_of(uint64_t first, uint64_t second)
{
    return first < second ? first : second;
}

/* The change of tokens × ln(squared gaps), halved; the logarithm by its first Padé approximant. */
static inline double price(const struct psw_frame_timeline *timeline, int32_t cell, int32_t slot,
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

/* Near slots more often than far ones. */
static int32_t choose_distance(const struct psw_schedule *schedule, struct psw_random *random)
{
    /* Within one slot an exchange is free, and opens other cycles to later steps. */
    if (schedule->central > 1 && !psw_random_below(random, 8))
        return 0;
    unsigned reach = schedule->slots > REACH ? REACH : schedule->slots - 1;
    return 1 + (int32_t)psw_random_below(random, 1 + psw_random_below(random, reach));
}

static void take_step(struct annealer *annealer)
{
    struct psw_frame_timeline *timeline = &annealer->timeline;
    const struct psw_schedule *schedule = &timeline->schedule;
    struct psw_random *random = &annealer->random;
    int32_t modules = (int32_t)schedule->modules, central = (int32_t)schedule->central;
    int32_t distance = choose_distance(schedule, random);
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
static double typical_price(const struct psw_frame_timeline *timeline)
{
    const struct psw_schedule *schedule = &timeline->schedule;
    double sum = 0;
    for (unsigned path = 0; path < schedule->paths; path++) {
        double share = (double)timeline->tracks[path].tokens / schedule->slots;
        sum += share * (share < 1 ? share * share : 1);
    }
    return sum / schedule->central / schedule->modules;
}

/* Rounds of steps at a falling temperature. `best` begins as the timeline's schedule. */
static void anneal(struct annealer *annealer, uint64_t steps, uint16_t *best, uint16_t *scratch)
{
    struct psw_frame_timeline *timeline = &annealer->timeline;
    const struct psw_schedule *schedule = &timeline->schedule;
    uint64_t sweep = (uint64_t)schedule->slots * schedule->central;
    uint64_t round = least_of(SWEEPS_IN_A_ROUND * sweep, steps / FEWEST_ROUNDS + 1);
    size_t size = sweep * schedule->modules * sizeof(*best);
    double hottest = HOTTEST * typical_price(timeline) *
                     fmin(1, (double)steps / (double)(SWEEPS_TO_COOL * sweep));
    double smoothest = psw_timeline_smoothness(timeline);
    for (uint64_t left = steps; left && !psw_timeline_is_even(timeline);) {
        uint64_t end = left - least_of(left, round);
        annealer->temperature = hottest * (double)end / (double)steps;
        for (; left > end; left--)
            take_step(annealer);
        /* The margin keeps the last bit of a logarithm from choosing the frame. */
        double smoothness = psw_timeline_smoothness(timeline);
        if (smoothness < smoothest - 1e-10) {
            smoothest = smoothness;
            memcpy(best, schedule->cells, size);
        }
        memcpy(scratch, schedule->cells, size);
        psw_timeline_load(timeline, scratch, psw_random_below(&annealer->random, schedule->slots));
    }
}

int psw_schedule_refine(struct psw_schedule *schedule, uint64_t steps, uint64_t seed)
{
    uint64_t sweep = (uint64_t)schedule->slots * schedule->central;
    if (!steps)
        steps = least_of(DEFAULT_SWEEPS * sweep,
                         least_of(MOST_DEFAULT_STEPS, MOST_DEFAULT_WORK / schedule->modules));
    struct annealer annealer = {.random = {seed}};
    uint16_t *scratch = calloc(sweep * schedule->modules, sizeof(*scratch));
    int result = scratch ? psw_timeline_init(&annealer.timeline, schedule) : -ENOMEM;
    if (!result)
        anneal(&annealer, steps, schedule->cells, scratch);
    psw_timeline_release(&annealer.timeline);
    free(scratch);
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
