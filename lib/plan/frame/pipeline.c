/* SPDX-License-Identifier: BSD-3-Clause */
/* The stages in a row: traffic → capacity → tokens → states → frame. */
#include "plan/frame/stages.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int check_states(const struct psw_states *states, unsigned *frame_size,
                        struct psw_error *error)
{
    uint64_t slots = 0;
    for (unsigned state = 0; state < states->count; state++)
        slots += states->weights[state];
    int result = psw_plan_check_shape(states->modules, states->central, slots, error);
    for (size_t index = 0; !result && index < (size_t)states->count * states->central; index++) {
        uint64_t seen = 0;
        for (unsigned input = 0; input < states->modules; input++) {
            unsigned output = states->permutations[index * states->modules + input];
            if (output >= states->modules || seen >> output & 1)
                return psw_fail(error, -EINVAL, "state %zu holds something that is no permutation",
                                index / states->central);
            seen |= 1ULL << output;
        }
    }
    *frame_size = (unsigned)slots;
    return result;
}

static int fill_frame(struct psw_plan *plan, const struct psw_states *states,
                      const struct psw_plan_options *options, struct psw_error *error)
{
    size_t size = (size_t)plan->central * plan->modules;
    bool refine = options->scheduler == PSW_SCHEDULER_REFINED;
    struct psw_plan_options order = *options;
    order.scheduler = refine ? PSW_SCHEDULER_HURR : options->scheduler;
    uint16_t *sequence = calloc(plan->frame_size, sizeof(*sequence));
    if (!sequence)
        return psw_fail_memory(error);
    int result = psw_plan_sequence(states->weights, states->count, &order, sequence, error);
    for (size_t slot = 0; !result && slot < plan->frame_size; slot++)
        memcpy(plan->frame + slot * size, states->permutations + sequence[slot] * size, size);
    free(sequence);
    if (result)
        return result;
    return refine ? psw_plan_refine(plan, options->steps, options->seed, error)
                  : psw_plan_summarize(plan, error);
}

int psw_plan_from_states(const struct psw_states *states, const struct psw_plan_options *options,
                         struct psw_plan **plan, struct psw_error *error)
{
    unsigned frame_size;
    *plan = NULL;
    int result = check_states(states, &frame_size, error);
    if (result)
        return result;
    struct psw_plan *made = psw_plan_create(states->modules, states->central, frame_size);
    result = made ? fill_frame(made, states, options, error) : psw_fail_memory(error);
    if (result) {
        psw_plan_destroy(made);
        return result;
    }
    for (unsigned path = 0; path < made->modules * made->modules; path++)
        made->capacity[path] = (double)made->tokens[path] / frame_size;
    *plan = made;
    return 0;
}

int psw_plan_from_tokens(unsigned modules, unsigned central, const uint32_t *tokens,
                         const struct psw_plan_options *options, struct psw_plan **plan,
                         struct psw_error *error)
{
    struct psw_states states;
    *plan = NULL;
    int result = psw_plan_decompose(modules, central, tokens, &states, error);
    if (!result)
        result = psw_plan_from_states(&states, options, plan, error);
    psw_states_release(&states);
    return result;
}

/* One token for each loaded path, and for each empty one that takes it from no traffic. */
static void traffic_floors(const struct psw_plan *draft, const double *traffic, uint32_t *floors)
{
    unsigned modules = draft->modules;
    double room[2 * PSW_MAX_MODULES] = {0};
    for (unsigned line = 0; line < 2 * modules; line++) {
        room[line] = (double)draft->central * draft->frame_size;
        for (unsigned position = 0; position < modules; position++) {
            double load = traffic[psw_line_entry(modules, line, position)];
            room[line] -= load > 0 ? fmax(1, load * draft->frame_size) : 0;
        }
    }
    for (unsigned path = 0; path < modules * modules; path++) {
        double *row = &room[path / modules], *column = &room[modules + path % modules];
        floors[path] = traffic[path] > 0 || (*row >= 1 && *column >= 1);
        if (floors[path] && traffic[path] == 0) {
            *row -= 1;
            *column -= 1;
        }
    }
}

/* Floors can push other entries further than 1/F, so a chosen frame grows until they do not. */
static int round_traffic(struct psw_plan *draft, const double *traffic,
                         const struct psw_plan_options *options, struct psw_error *error)
{
    uint32_t floors[PSW_MAX_PATHS];
    unsigned longest = psw_plan_longest_frame(draft->modules, draft->central);
    double tolerated = options->rounding_error > 0 ? options->rounding_error : PSW_ROUNDING_ERROR;
    for (;;) {
        traffic_floors(draft, traffic, floors);
        int result = psw_plan_round(draft->modules, draft->central, draft->frame_size,
                                    draft->capacity, floors, traffic, draft->tokens, error);
        if (options->frame_size || (result && result != -EINVAL) ||
            (!result && psw_plan_rounding_error(draft) <= tolerated + 1e-12))
            return result;
        if (draft->frame_size == longest)
            return psw_fail(error, -EINVAL,
                            "no frame of up to %u slots keeps the rounding error under %g; "
                            "tolerate more",
                            longest, tolerated);
        draft->frame_size = 2 * draft->frame_size < longest ? 2 * draft->frame_size : longest;
    }
}

int psw_plan_from_traffic(unsigned modules, unsigned central, const double *traffic,
                          const struct psw_plan_options *options, struct psw_plan **plan,
                          struct psw_error *error)
{
    *plan = NULL;
    unsigned frame_size = options->frame_size;
    int result = psw_plan_check_shape(modules, central, frame_size ? frame_size : 1, error);
    if (!result && !frame_size)
        result =
            psw_plan_frame_for_error(modules, central, options->rounding_error, &frame_size, error);
    if (result)
        return result;
    struct psw_plan *draft = psw_plan_create(modules, central, 1);
    if (!draft)
        return psw_fail_memory(error);
    draft->frame_size = frame_size;
    result = psw_plan_allocate(modules, central, traffic, options->allocator, draft->capacity, NULL,
                               error);
    if (!result)
        result = round_traffic(draft, traffic, options, error);
    if (!result)
        result = psw_plan_from_tokens(modules, central, draft->tokens, options, plan, error);
    if (!result)
        memcpy((*plan)->capacity, draft->capacity, sizeof(double) * modules * modules);
    psw_plan_destroy(draft);
    return result;
}
