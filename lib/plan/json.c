/* SPDX-License-Identifier: BSD-3-Clause */
#include "plan/json.h"

#include "plan/frame/stages.h"

#include <stdlib.h>

json_t *psw_matrix_json(unsigned modules, const double *matrix)
{
    json_t *rows = json_array();
    int failed = 0;
    for (unsigned input = 0; input < modules; input++) {
        json_t *row = json_array();
        for (unsigned output = 0; output < modules; output++)
            failed |= json_array_append_new(row, json_real(matrix[input * modules + output]));
        failed |= json_array_append_new(rows, row);
    }
    return psw_whole_or_null(rows, failed);
}

static json_t *counts_json(const uint32_t *counts, unsigned count)
{
    json_t *list = json_array();
    int failed = 0;
    for (unsigned index = 0; index < count; index++)
        failed |= json_array_append_new(list, json_integer(counts[index]));
    return psw_whole_or_null(list, failed);
}

static json_t *tokens_json(const struct psw_plan *plan)
{
    json_t *rows = json_array();
    int failed = 0;
    for (size_t input = 0; input < plan->modules; input++)
        failed |= json_array_append_new(
            rows, counts_json(plan->tokens + input * plan->modules, plan->modules));
    return psw_whole_or_null(rows, failed);
}

static json_t *frame_json(const struct psw_plan *plan)
{
    json_t *frame = json_array();
    const uint8_t *output = plan->frame;
    int failed = 0;
    for (unsigned slot = 0; slot < plan->frame_size; slot++) {
        json_t *permutations = json_array();
        for (unsigned central = 0; central < plan->central; central++) {
            json_t *permutation = json_array();
            for (unsigned input = 0; input < plan->modules; input++)
                failed |= json_array_append_new(permutation, json_integer(*output++));
            failed |= json_array_append_new(permutations, permutation);
        }
        failed |= json_array_append_new(frame, permutations);
    }
    return psw_whole_or_null(frame, failed);
}

/* What is never served has no gaps to measure. */
static json_t *services_json(const struct psw_service *services, unsigned count)
{
    json_t *list = json_array();
    int failed = 0;
    for (const struct psw_service *service = services; service < services + count; service++)
        failed |= json_array_append_new(
            list, service->share == 0
                      ? json_null()
                      : json_pack("{sfsfsfsfsf}", "share", service->share, "entropy",
                                  service->entropy, "smoothness", service->smoothness, "kraft",
                                  service->kraft, "lag", service->lag));
    return psw_whole_or_null(list, failed);
}

static json_t *lines_json(const struct psw_service *paths, unsigned modules, bool inputs)
{
    json_t *list = json_array();
    int failed = 0;
    for (size_t module = 0; module < modules; module++) {
        struct psw_service_sum sum = inputs ? psw_service_sum(paths + module * modules, modules, 1)
                                            : psw_service_sum(paths + module, modules, modules);
        failed |= json_array_append_new(list, json_pack("{sfsfsfsf}", "entropy", sum.entropy,
                                                        "smoothness", sum.smoothness, "kraft_sum",
                                                        sum.kraft, "worst_lag", sum.lag));
    }
    return psw_whole_or_null(list, failed);
}

json_t *psw_sequence_json(const uint32_t *weights, unsigned count, const uint16_t *sequence,
                          unsigned frame_size)
{
    struct psw_service *states = calloc(count, sizeof(*states));
    json_t *object = NULL;
    if (states && !psw_plan_measure_sequence(sequence, frame_size, count, states)) {
        struct psw_service_sum sum = psw_service_sum(states, count, 1);
        json_t *slots = json_array();
        int failed = 0;
        for (unsigned slot = 0; slot < frame_size; slot++)
            failed |= json_array_append_new(slots, json_integer(sequence[slot]));
        object = json_pack("{sisisososfsfsfsfsfso}", "frame_size", frame_size, "states", count,
                           "weights", counts_json(weights, count), "sequence",
                           psw_whole_or_null(slots, failed), "entropy", sum.entropy, "smoothness",
                           sum.smoothness, "memoryless_smoothness",
                           psw_plan_memoryless_smoothness(states, count), "kraft_sum", sum.kraft,
                           "worst_lag", sum.lag, "per_state", services_json(states, count));
    }
    free(states);
    return object;
}

static json_t *state_sequence_json(const struct psw_plan *plan)
{
    uint16_t *sequence = calloc(plan->frame_size, sizeof(*sequence));
    uint32_t *weights = calloc(plan->frame_size, sizeof(*weights));
    int count = sequence && weights ? psw_plan_number_states(plan, sequence) : -ENOMEM;
    for (unsigned slot = 0; count > 0 && slot < plan->frame_size; slot++)
        weights[sequence[slot]]++;
    json_t *object =
        count > 0 ? psw_sequence_json(weights, (unsigned)count, sequence, plan->frame_size) : NULL;
    free(sequence);
    free(weights);
    return object;
}

static int add_measures(json_t *object, const struct psw_plan *plan)
{
    unsigned modules = plan->modules, count = modules * modules;
    struct psw_service *paths = calloc(count, sizeof(*paths));
    if (!paths || psw_plan_measure(plan, paths)) {
        free(paths);
        return -1;
    }
    int failed = json_object_update_new(
        object, json_pack("{sfsoso}", "worst_lag", psw_service_sum(paths, count, 1).lag,
                          "per_input", lines_json(paths, modules, true), "per_output",
                          lines_json(paths, modules, false)));
    json_t *rows = json_array();
    for (size_t input = 0; input < modules; input++)
        failed |= json_array_append_new(rows, services_json(paths + input * modules, modules));
    failed |= json_object_set_new(object, "per_path", rows);
    free(paths);
    return failed;
}

json_t *psw_plan_json(const struct psw_plan *plan, const struct psw_config *config, bool with_frame)
{
    json_t *object =
        json_pack("{sisisisisososfsfsf}", "modules", plan->modules, "central", plan->central,
                  "frame_size", plan->frame_size, "states", plan->states, "capacity",
                  psw_matrix_json(plan->modules, plan->capacity), "tokens", tokens_json(plan),
                  "rounding_error", psw_plan_rounding_error(plan), "entropy", plan->entropy,
                  "smoothness", plan->smoothness);
    int failed = add_measures(object, plan);
    if (config)
        failed |= json_object_update_new(object, psw_configuration_json(plan, config));
    if (with_frame) {
        failed |= json_object_set_new(object, "state_sequence", state_sequence_json(plan));
        failed |= json_object_set_new(object, "frame", frame_json(plan));
    }
    return psw_whole_or_null(object, failed);
}
