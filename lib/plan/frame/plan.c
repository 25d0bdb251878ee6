/* SPDX-License-Identifier: BSD-3-Clause */
/* A plan's life, its limits, and what follows from its frame. */
#include "plan/frame/stages.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

unsigned psw_plan_longest_frame(unsigned modules, unsigned central)
{
    unsigned longest = PSW_MAX_FRAME_ENTRIES / (modules * central);
    return longest < PSW_MAX_FRAME ? longest : PSW_MAX_FRAME;
}

int psw_plan_check_shape(unsigned modules, unsigned central, uint64_t frame_size,
                         struct psw_error *error)
{
    if (modules < 1 || modules > PSW_MAX_MODULES)
        return psw_fail(error, -EINVAL, "a fabric cannot have %u modules; use 1 to %d", modules,
                        PSW_MAX_MODULES);
    if (central < 1 || central > PSW_MAX_CENTRAL)
        return psw_fail(error, -EINVAL, "a fabric cannot have %u central modules; use 1 to %d",
                        central, PSW_MAX_CENTRAL);
    unsigned longest = psw_plan_longest_frame(modules, central);
    if (frame_size < 1 || frame_size > longest)
        return psw_fail(
            error, -EINVAL,
            "a frame cannot have %llu slots; with %u modules and %u central, use 1 to %u",
            (unsigned long long)frame_size, modules, central, longest);
    return 0;
}

int psw_plan_frame_for_error(unsigned modules, unsigned central, double rounding_error,
                             unsigned *frame_size, struct psw_error *error)
{
    unsigned longest = psw_plan_longest_frame(modules, central);
    double slots = ceil((1 - 1e-12) / (rounding_error == 0 ? PSW_ROUNDING_ERROR : rounding_error));
    if (!(slots >= 1 && slots <= longest))
        return psw_fail(error, -EINVAL,
                        "no frame of up to %u slots keeps the rounding error under %g; "
                        "tolerate %.2g or more",
                        longest, rounding_error, 1.1 / longest);
    *frame_size = (unsigned)slots;
    return 0;
}

struct psw_plan *psw_plan_create(unsigned modules, unsigned central, unsigned frame_size)
{
    struct psw_plan *plan = malloc(sizeof(*plan));
    if (!plan)
        return NULL;
    *plan = (struct psw_plan){.modules = modules, .central = central, .frame_size = frame_size};
    plan->capacity = calloc((size_t)modules * modules, sizeof(*plan->capacity));
    plan->tokens = calloc((size_t)modules * modules, sizeof(*plan->tokens));
    plan->frame = calloc(psw_plan_entries(plan), 1);
    if (plan->capacity && plan->tokens && plan->frame)
        return plan;
    psw_plan_destroy(plan);
    return NULL;
}

struct psw_plan *psw_plan_copy(const struct psw_plan *plan)
{
    struct psw_plan *copy = psw_plan_create(plan->modules, plan->central, plan->frame_size);
    size_t paths = (size_t)plan->modules * plan->modules;
    if (!copy)
        return NULL;
    memcpy(copy->capacity, plan->capacity, paths * sizeof(*plan->capacity));
    memcpy(copy->tokens, plan->tokens, paths * sizeof(*plan->tokens));
    memcpy(copy->frame, plan->frame, psw_plan_entries(plan));
    copy->states = plan->states;
    copy->entropy = plan->entropy;
    copy->smoothness = plan->smoothness;
    return copy;
}

void psw_plan_destroy(struct psw_plan *plan)
{
    if (!plan)
        return;
    free(plan->capacity);
    free(plan->tokens);
    free(plan->frame);
    free(plan);
}

/* Each slot as the sorted outputs of each input, which hides the choice of central modules. */
struct signatures {
    uint8_t *bytes;
    size_t size;
};

static void sign_slots(const struct psw_plan *plan, uint8_t *bytes)
{
    for (size_t slot = 0; slot < plan->frame_size; slot++) {
        const uint8_t *outputs = plan->frame + slot * plan->central * plan->modules;
        for (unsigned input = 0; input < plan->modules; input++, bytes += plan->central) {
            for (unsigned central = 0; central < plan->central; central++) {
                uint8_t output = outputs[central * plan->modules + input];
                unsigned place = central;
                for (; place && bytes[place - 1] > output; place--)
                    bytes[place] = bytes[place - 1];
                bytes[place] = output;
            }
        }
    }
}

static int compare_signatures(const struct signatures *signatures, unsigned left, unsigned right)
{
    return memcmp(signatures->bytes + left * signatures->size,
                  signatures->bytes + right * signatures->size, signatures->size);
}

static int compare_slots(const void *left, const void *right, void *signatures)
{
    uint16_t first = *(const uint16_t *)left, second = *(const uint16_t *)right;
    int order = compare_signatures(signatures, first, second);
    return order ? order : first - second;
}

int psw_plan_number_states(const struct psw_plan *plan, uint16_t *sequence)
{
    struct signatures signatures = {malloc(psw_plan_entries(plan)),
                                    (size_t)plan->central * plan->modules};
    uint16_t *order = calloc(plan->frame_size, sizeof(*order));
    int count = -ENOMEM;
    if (signatures.bytes && order) {
        sign_slots(plan, signatures.bytes);
        for (unsigned slot = 0; slot < plan->frame_size; slot++)
            order[slot] = (uint16_t)slot;
        qsort_r(order, plan->frame_size, sizeof(*order), compare_slots, &signatures);
        /* First each slot names the earliest one like it, and then takes that one's number. */
        for (unsigned rank = 0; rank < plan->frame_size; rank++) {
            bool repeats = rank && !compare_signatures(&signatures, order[rank - 1], order[rank]);
            sequence[order[rank]] = repeats ? sequence[order[rank - 1]] : order[rank];
        }
        count = 0;
        for (unsigned slot = 0; slot < plan->frame_size; slot++)
            sequence[slot] = sequence[slot] == slot ? (uint16_t)count++ : sequence[sequence[slot]];
    }
    free(signatures.bytes);
    free(order);
    return count;
}

/* Gives all slots of a state the same permutations, so that they are equal byte for byte. */
static int unify_states(struct psw_plan *plan)
{
    size_t size = (size_t)plan->central * plan->modules;
    uint16_t *sequence = calloc(2 * (size_t)plan->frame_size, sizeof(*sequence));
    if (!sequence)
        return -ENOMEM;
    uint16_t *first_slot = sequence + plan->frame_size;
    int count = psw_plan_number_states(plan, sequence);
    plan->states = 0;
    for (unsigned slot = 0; count > 0 && slot < plan->frame_size; slot++) {
        if (sequence[slot] == plan->states)
            first_slot[plan->states++] = (uint16_t)slot;
        else
            memcpy(plan->frame + slot * size, plan->frame + first_slot[sequence[slot]] * size,
                   size);
    }
    free(sequence);
    return count < 0 ? count : 0;
}

int psw_plan_summarize(struct psw_plan *plan, struct psw_error *error)
{
    unsigned paths = plan->modules * plan->modules;
    struct psw_service *services = calloc(paths, sizeof(*services));
    if (!services || unify_states(plan) || psw_plan_measure(plan, services)) {
        free(services);
        return psw_fail_memory(error);
    }
    for (unsigned path = 0; path < paths; path++)
        plan->tokens[path] = (uint32_t)lround(services[path].share * plan->frame_size);
    struct psw_service_sum sum = psw_service_sum(services, paths, 1);
    plan->entropy = sum.entropy;
    plan->smoothness = sum.smoothness;
    free(services);
    return 0;
}
