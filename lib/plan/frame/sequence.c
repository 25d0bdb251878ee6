/* SPDX-License-Identifier: BSD-3-Clause */
/* Ordering weighted states: at random, by WFQ and by WF²Q (section VI-B). */
#include "base/random.h"
#include "plan/frame/schedule.h"
#include "plan/frame/stages.h"

/* State i finishes at (served + 1) / weight. Ties go to the lower index. */
static void fair_queueing(const uint32_t *weights, unsigned count, unsigned frame_size,
                          bool started_only, uint16_t *sequence)
{
    uint32_t served[PSW_MAX_STATES] = {0};
    for (uint64_t slot = 0; slot < frame_size; slot++) {
        uint64_t best_finish = 1, best_weight = 0;
        for (unsigned state = 0; state < count; state++) {
            /* (46): the fluid system has begun to serve this state's next slot. */
            if (started_only && (uint64_t)served[state] * frame_size >= (slot + 1) * weights[state])
                continue;
            if ((served[state] + 1) * best_weight < best_finish * weights[state]) {
                best_finish = served[state] + 1;
                best_weight = weights[state];
                sequence[slot] = (uint16_t)state;
            }
        }
        served[sequence[slot]]++;
    }
}

/* A shuffle, not a draw for each slot, so that every frame still holds its rates exactly. */
static void shuffle(const uint32_t *weights, unsigned count, uint64_t seed, uint16_t *sequence)
{
    struct psw_random random = {seed};
    uint32_t filled = 0;
    for (unsigned state = 0; state < count; state++) {
        for (uint32_t copy = 0; copy < weights[state]; copy++, filled++) {
            uint32_t other = psw_random_below(&random, filled + 1);
            if (other != filled)
                sequence[filled] = sequence[other];
            sequence[other] = (uint16_t)state;
        }
    }
}

int psw_plan_sequence(const uint32_t *weights, unsigned count,
                      const struct psw_plan_options *options, uint16_t *sequence,
                      struct psw_error *error)
{
    uint64_t slots = 0;
    if (count < 1 || count > PSW_MAX_STATES)
        return psw_fail(error, -EINVAL, "cannot order %u states; give 1 to %d", count,
                        PSW_MAX_STATES);
    for (unsigned state = 0; state < count; state++) {
        if (!weights[state])
            return psw_fail(error, -EINVAL, "weight %u is 0; leave that state out", state + 1);
        slots += weights[state];
    }
    if (slots > PSW_MAX_FRAME)
        return psw_fail(error, -EINVAL, "the weights sum to %llu slots; scale them to at most %d",
                        (unsigned long long)slots, PSW_MAX_FRAME);
    struct psw_schedule schedule = {(unsigned)slots, 1, 1, count, sequence};
    switch (options->scheduler) {
    case PSW_SCHEDULER_RANDOM:
        shuffle(weights, count, options->seed, sequence);
        return 0;
    case PSW_SCHEDULER_WFQ:
    case PSW_SCHEDULER_WF2Q:
        fair_queueing(weights, count, schedule.slots, options->scheduler == PSW_SCHEDULER_WF2Q,
                      sequence);
        return 0;
    case PSW_SCHEDULER_HURR:
    case PSW_SCHEDULER_REFINED:
        if (psw_sequence_hurr(weights, count, schedule.slots, sequence) ||
            (options->scheduler == PSW_SCHEDULER_REFINED &&
             psw_schedule_refine(&schedule, options->steps, options->seed)))
            return psw_fail_memory(error);
        return 0;
    default:
        return psw_fail(error, -EINVAL, "there is no scheduler %d", (int)options->scheduler);
    }
}
