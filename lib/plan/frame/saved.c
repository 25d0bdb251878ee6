/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Saved plans: JSON with the fields of `plan --json` that the others follow from. The tokens repeat
 * what the frame holds, so that damage to either is noticed.
 */
#include "plan/frame/saved.h"

#include "base/file.h"
#include "base/text.h"
#include "plan/frame/stages.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT "pathswitch plan"
#define VERSION 1
#define MAX_FILE_SIZE (64U << 20)
#define SAVE_AGAIN "save it again with 'pathswitch plan --out'"

static void write_matrix(FILE *out, const struct psw_plan *plan, bool tokens)
{
    fprintf(out, "  \"%s\": [", tokens ? "tokens" : "capacity");
    for (unsigned path = 0; path < plan->modules * plan->modules; path++) {
        fputs(path % plan->modules ? ", " : path ? "],\n    [" : "\n    [", out);
        /* Jansson prints a decimal point whatever locale a host program has set. */
        json_t *value = tokens ? json_integer(plan->tokens[path]) : json_real(plan->capacity[path]);
        char text[40];
        fwrite(text, 1, json_dumpb(value, text, sizeof(text), JSON_ENCODE_ANY), out);
        json_decref(value);
    }
    fputs("]\n  ],\n", out);
}

int psw_plan_save(const struct psw_plan *plan, const char *path, struct psw_error *error)
{
    struct psw_file file;
    int result = psw_file_begin(&file, path, error);
    if (result)
        return result;
    fprintf(file.stream,
            "{\n  \"format\": \"" FORMAT "\",\n  \"version\": %d,\n  \"modules\": %u,\n"
            "  \"central\": %u,\n  \"frame_size\": %u,\n",
            VERSION, plan->modules, plan->central, plan->frame_size);
    write_matrix(file.stream, plan, false);
    write_matrix(file.stream, plan, true);
    size_t width = (size_t)plan->central * plan->modules;
    for (size_t entry = 0; entry < psw_plan_entries(plan); entry++)
        fprintf(file.stream, "%s%u",
                entry % plan->modules ? ","
                : entry % width       ? "], ["
                : entry               ? "]],\n    [["
                                      : "  \"frame\": [\n    [[",
                plan->frame[entry]);
    fputs("]]\n  ]\n}\n", file.stream);
    return psw_file_commit(&file, error);
}

/* A whole number from 0 up, or -1. */
static json_int_t count_of(const json_t *value)
{
    json_int_t count = json_is_integer(value) ? json_integer_value(value) : -1;
    return count >= 0 && count <= INT32_MAX ? count : -1;
}

static const json_t *matrix_entry(const json_t *matrix, unsigned modules, unsigned path)
{
    const json_t *row = json_array_get(matrix, path / modules);
    bool square = json_array_size(matrix) == modules && json_array_size(row) == modules;
    return square ? json_array_get(row, path % modules) : NULL;
}

static bool read_permutation(const json_t *list, unsigned modules, uint8_t *outputs)
{
    uint64_t seen = 0;
    for (unsigned input = 0; input < modules; input++) {
        json_int_t output = count_of(json_array_get(list, input));
        if (output < 0 || output >= modules || seen >> output & 1)
            return false;
        seen |= 1ULL << output;
        outputs[input] = (uint8_t)output;
    }
    return json_array_size(list) == modules;
}

static int read_body(const json_t *root, const char *name, struct psw_plan *plan,
                     struct psw_error *error)
{
    const json_t *frame = json_object_get(root, "frame");
    unsigned modules = plan->modules;
    if (json_array_size(frame) != plan->frame_size)
        return psw_fail_at(error, name, 0, "the frame has %zu slots, not %u; " SAVE_AGAIN,
                           json_array_size(frame), plan->frame_size);
    for (size_t index = 0; index < (size_t)plan->frame_size * plan->central; index++) {
        const json_t *slot = json_array_get(frame, index / plan->central);
        if (json_array_size(slot) != plan->central ||
            !read_permutation(json_array_get(slot, index % plan->central), modules,
                              plan->frame + index * modules))
            return psw_fail_at(error, name, 0,
                               "slot %zu does not hold one permutation for each central "
                               "module; " SAVE_AGAIN,
                               index / plan->central);
    }
    int result = psw_plan_summarize(plan, error);
    for (unsigned path = 0; !result && path < modules * modules; path++) {
        const json_t *capacity = matrix_entry(json_object_get(root, "capacity"), modules, path);
        const json_t *tokens = matrix_entry(json_object_get(root, "tokens"), modules, path);
        plan->capacity[path] = json_is_number(capacity) ? json_number_value(capacity) : -1;
        if (plan->capacity[path] < 0 || plan->capacity[path] > plan->central + 1e-6)
            return psw_fail_at(error, name, 0,
                               "row %u, column %u: the capacity is not from 0 to %u; " SAVE_AGAIN,
                               path / modules + 1, path % modules + 1, plan->central);
        if (count_of(tokens) != plan->tokens[path])
            return psw_fail_at(error, name, 0,
                               "row %u, column %u: the tokens are not the %u that the frame "
                               "holds; " SAVE_AGAIN,
                               path / modules + 1, path % modules + 1, plan->tokens[path]);
    }
    return result;
}

static int read_head(const json_t *root, const char *name, struct psw_plan **plan,
                     struct psw_error *error)
{
    const char *format = json_string_value(json_object_get(root, "format"));
    json_int_t version = count_of(json_object_get(root, "version"));
    json_int_t modules = count_of(json_object_get(root, "modules"));
    json_int_t central = count_of(json_object_get(root, "central"));
    json_int_t frame_size = count_of(json_object_get(root, "frame_size"));
    if (!format || strcmp(format, FORMAT) != 0 || version < 0)
        return psw_fail_at(error, name, 0,
                           "this is not a saved plan; make one with 'pathswitch plan --out'");
    if (version != VERSION)
        return psw_fail_at(error, name, 0,
                           "the plan's format is version %lld, and this pathswitch reads version "
                           "%d; upgrade, or " SAVE_AGAIN,
                           (long long)version, VERSION);
    if (modules < 0 || central < 0 || frame_size < 0 ||
        psw_plan_check_shape((unsigned)modules, (unsigned)central, (uint64_t)frame_size, NULL))
        return psw_fail_at(
            error, name, 0,
            "modules, central or frame_size is missing or out of range; " SAVE_AGAIN);
    *plan = psw_plan_create((unsigned)modules, (unsigned)central, (unsigned)frame_size);
    return *plan ? 0 : psw_fail_memory(error);
}

int psw_plan_parse(const char *text, const char *name, struct psw_plan **plan,
                   struct psw_error *error)
{
    json_error_t problem;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &problem);
    *plan = NULL;
    if (!root)
        return psw_fail_at(error, name, problem.line > 0 ? (unsigned)problem.line : 0,
                           "this is not a whole saved plan (%s); " SAVE_AGAIN, problem.text);
    int result = read_head(root, name, plan, error);
    if (!result)
        result = read_body(root, name, *plan, error);
    json_decref(root);
    if (result) {
        psw_plan_destroy(*plan);
        *plan = NULL;
    }
    return result;
}

int psw_plan_load(const char *path, struct psw_plan **plan, struct psw_error *error)
{
    char *text;
    *plan = NULL;
    int result = psw_text_load(path, MAX_FILE_SIZE, &text, error);
    if (result)
        return result;
    result = psw_plan_parse(text, path, plan, error);
    free(text);
    return result;
}
