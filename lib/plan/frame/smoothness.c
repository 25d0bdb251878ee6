/* SPDX-License-Identifier: BSD-3-Clause */
/* Smoothness, entropy, Kraft's sums and lag, of states (section VI-A) and of paths (VI-C). */
#include "plan/frame/schedule.h"
#include "plan/frame/stages.h"

#include <math.h>
#include <stdlib.h>

struct tally {
    int64_t tokens, promised;
    int64_t last;          /* the slot of the latest token */
    int64_t squares;       /* of the gaps */
    int64_t behind, worst; /* in tokens × F */
};

int psw_schedule_of_plan(const struct psw_plan *plan, struct psw_schedule *schedule)
{
    unsigned modules = plan->modules;
    size_t entries = psw_plan_entries(plan);
    *schedule = (struct psw_schedule){plan->frame_size, plan->central, modules, modules * modules,
                                      calloc(entries, sizeof(*schedule->cells))};
    if (!schedule->cells)
        return -ENOMEM;
    for (size_t first = 0; first < entries; first += modules)
        for (unsigned input = 0; input < modules; input++)
            schedule->cells[first + input] =
                (uint16_t)(input * modules + plan->frame[first + input]);
    return 0;
}

/*
 * The lag is the backlog of a queue that fills at the promised rate and loses one with each token.
 * Its worst stretch may wrap around the frame, hence two laps.
 */
static struct tally *tally_schedule(const struct psw_schedule *schedule, const uint32_t *promised)
{
    struct tally *tallies = calloc(schedule->paths, sizeof(*tallies));
    size_t width = (size_t)schedule->central * schedule->modules;
    int64_t slots = schedule->slots;
    if (!tallies)
        return NULL;
    for (size_t cell = 0; cell < width * schedule->slots; cell++)
        tallies[schedule->cells[cell]].tokens++;
    for (unsigned path = 0; path < schedule->paths; path++)
        tallies[path].promised = promised ? promised[path] : tallies[path].tokens;
    for (int64_t slot = 0; slot < 2 * slots; slot++) {
        const uint16_t *cells = schedule->cells + (size_t)(slot % slots) * width;
        for (size_t cell = 0; cell < width; cell++) {
            struct tally *tally = &tallies[cells[cell]];
            int64_t gap = slot - tally->last, behind = tally->behind + gap * tally->promised;
            tally->squares += slot >= slots ? gap * gap : 0;
            tally->worst = behind > tally->worst ? behind : tally->worst;
            tally->behind = behind > slots ? behind - slots : 0;
            tally->last = slot;
        }
    }
    return tallies;
}

static int measure(const struct psw_schedule *schedule, struct psw_service *services)
{
    struct tally *tallies = tally_schedule(schedule, NULL);
    if (!tallies)
        return -ENOMEM;
    for (unsigned path = 0; path < schedule->paths; path++) {
        double tokens = (double)tallies[path].tokens, squares = (double)tallies[path].squares;
        services[path] = (struct psw_service){0};
        if (tokens > 0)
            services[path] = (struct psw_service){
                .share = tokens / schedule->slots,
                .entropy = log2(schedule->slots / tokens),
                .smoothness = log2(squares / tokens) / 2,
                .kraft = sqrt(tokens / squares),
                .lag = (double)tallies[path].worst / schedule->slots,
            };
    }
    free(tallies);
    return 0;
}

int psw_plan_measure_sequence(const uint16_t *sequence, unsigned frame_size, unsigned count,
                              struct psw_service *states)
{
    const struct psw_schedule schedule = {frame_size, 1, 1, count, (uint16_t *)sequence};
    return measure(&schedule, states);
}

int psw_plan_measure(const struct psw_plan *plan, struct psw_service *paths)
{
    struct psw_schedule schedule;
    int result = psw_schedule_of_plan(plan, &schedule);
    if (!result)
        result = measure(&schedule, paths);
    free(schedule.cells);
    return result;
}

int psw_plan_lags(const struct psw_plan *plan, const uint32_t *promised, double *lags)
{
    struct psw_schedule schedule;
    struct tally *tallies =
        psw_schedule_of_plan(plan, &schedule) ? NULL : tally_schedule(&schedule, promised);
    free(schedule.cells);
    if (!tallies)
        return -ENOMEM;
    for (unsigned path = 0; path < schedule.paths; path++)
        lags[path] = (double)tallies[path].worst / schedule.slots;
    free(tallies);
    return 0;
}

struct psw_service_sum psw_service_sum(const struct psw_service *first, unsigned count,
                                       unsigned stride)
{
    struct psw_service_sum sum = {0};
    for (size_t index = 0; index < count; index++) {
        const struct psw_service *service = &first[index * stride];
        sum.entropy += service->share * service->entropy;
        sum.smoothness += service->share * service->smoothness;
        sum.kraft += service->kraft;
        sum.lag = fmax(sum.lag, service->lag);
    }
    return sum;
}

double psw_plan_memoryless_smoothness(const struct psw_service *states, unsigned count)
{
    double smoothness = 0;
    for (unsigned state = 0; state < count; state++)
        smoothness +=
            states[state].share * (states[state].entropy + log2(2 - states[state].share) / 2);
    return smoothness;
}
