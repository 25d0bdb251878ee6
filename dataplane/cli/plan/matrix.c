/* SPDX-License-Identifier: BSD-3-Clause */
/* pathswitch plan --traffic, --tokens and --weights: the paper's problems, with no configuration.
 */
#include "cli/plan/plan.h"
#include "plan/frame/stages.h"
#include "plan/json.h"
#include "plan/matrix/read.h"
#include "plan/matrix/sheet.h"
#include "report/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int load_square(const struct cli_arguments *arguments, const char *path,
                       struct psw_matrix *matrix, unsigned *central, struct psw_error *error)
{
    *central = 1;
    int result = cli_unsigned(arguments, "central", 1, PSW_MAX_CENTRAL, central, error);
    if (!result)
        result = psw_matrix_load_square(path, matrix, error);
    if (!result && matrix->names) {
        struct psw_error note;
        psw_error_set_at(&note, path, 0, "from module 0 on, the modules are %s", matrix->names);
        fprintf(stderr, "pathswitch: note: %s\n", note.message);
    }
    return result;
}

/* A central link carries one packet a slot. Bare numbers are bit/s only beside --rate. */
static int to_packets_per_slot(const struct cli_arguments *arguments, const char *path,
                               struct psw_matrix *matrix, struct psw_error *error)
{
    bool given = cli_value(arguments, "rate");
    uint64_t rate;
    if (!given && !matrix->rates)
        return 0;
    if (cli_plan_rate(arguments, &rate, error))
        return -EINVAL;
    for (unsigned entry = 0; entry < matrix->rows * matrix->rows; entry++) {
        if (matrix->plain && matrix->values[entry] > 0 && matrix->values[entry] < 1000)
            return psw_fail_at(error, path, 0,
                               "row %u, column %u: %g is no rate; write a unit, as in 2G, or leave "
                               "out --rate for packets per slot",
                               entry / matrix->rows + 1, entry % matrix->rows + 1,
                               matrix->values[entry]);
        matrix->values[entry] /= (double)rate;
    }
    if (!given)
        fprintf(stderr,
                "pathswitch: note: a central link is taken to carry %s; --rate sets another\n",
                psw_rate_text((double)rate).text);
    return 0;
}

static int blame_file(const char *path, int result, struct psw_error *error)
{
    struct psw_error reason = *error;
    return result == -EINVAL ? psw_fail_at(error, path, 0, "%s", reason.message) : result;
}

/* JSON has no infinity. */
static json_t *finite_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

/* The paper's objective under both allocators, whichever made the plan, and after rounding. */
static json_t *objective_json(const struct psw_plan *plan, const double *traffic)
{
    double capacity[PSW_MAX_PATHS], delay[PSW_ALLOCATOR_COUNT], least = INFINITY;
    unsigned modules = plan->modules;
    for (unsigned allocator = 0; allocator < PSW_ALLOCATOR_COUNT; allocator++)
        delay[allocator] =
            psw_plan_allocate(modules, plan->central, traffic, allocator, capacity,
                              allocator == PSW_ALLOCATOR_OPTIMAL ? &least : NULL, NULL)
                ? INFINITY
                : psw_plan_delay(modules, traffic, capacity);
    for (unsigned path = 0; path < modules * modules; path++)
        capacity[path] = (double)plan->tokens[path] / plan->frame_size;
    return json_pack("{sosososo}", "sqrt", finite_or_null(delay[PSW_ALLOCATOR_SQRT]), "optimal",
                     finite_or_null(delay[PSW_ALLOCATOR_OPTIMAL]), "dual_bound",
                     finite_or_null(least), "rounded",
                     finite_or_null(psw_plan_delay(modules, traffic, capacity)));
}

static int add_fields(struct cli_planned *planned, json_t *fields, struct psw_error *error)
{
    return json_object_update_new(planned->report, fields) ? psw_fail_memory(error) : 0;
}

static json_t *scheduler_json(const struct psw_plan_options *options)
{
    return json_pack("{ss}", "scheduler", psw_scheduler_name(options->scheduler));
}

int cli_plan_traffic(const struct cli_arguments *arguments, const struct psw_plan_options *options,
                     struct cli_planned *planned, struct psw_error *error)
{
    const char *path = cli_value(arguments, "traffic");
    struct psw_matrix matrix;
    unsigned central;
    int result = load_square(arguments, path, &matrix, &central, error);
    if (result)
        return result;
    if ((result = to_packets_per_slot(arguments, path, &matrix, error))) {
        psw_matrix_release(&matrix);
        return result;
    }
    result =
        psw_plan_from_traffic(matrix.rows, central, matrix.values, options, &planned->plan, error);
    if (!result) {
        planned->report = cli_plan_report(arguments, planned->plan, NULL);
        result =
            add_fields(planned,
                       json_pack("{sssssoso}", "scheduler", psw_scheduler_name(options->scheduler),
                                 "allocator", psw_allocator_name(options->allocator), "traffic",
                                 psw_matrix_json(matrix.rows, matrix.values), "objective",
                                 objective_json(planned->plan, matrix.values)),
                       error);
    }
    psw_matrix_release(&matrix);
    return blame_file(path, result, error);
}

int cli_plan_tokens(const struct cli_arguments *arguments, const struct psw_plan_options *options,
                    struct cli_planned *planned, struct psw_error *error)
{
    const char *path = cli_value(arguments, "tokens");
    uint32_t tokens[PSW_MAX_PATHS];
    struct psw_matrix matrix;
    unsigned central;
    int result = load_square(arguments, path, &matrix, &central, error);
    if (result)
        return result;
    unsigned modules = matrix.rows;
    if (matrix.rates)
        result = psw_fail(error, -EINVAL, "it holds rates, not counts of tokens; use --traffic");
    for (unsigned entry = 0; !result && entry < modules * modules; entry++) {
        tokens[entry] = (uint32_t)fmin(matrix.values[entry], PSW_MAX_FRAME_ENTRIES);
        if (tokens[entry] != matrix.values[entry])
            result =
                psw_fail(error, -EINVAL,
                         "row %u, column %u: %.10g is no count of tokens; write a whole number "
                         "up to %u, with no thousands separator, or use --traffic",
                         entry / modules + 1, entry % modules + 1, matrix.values[entry],
                         PSW_MAX_FRAME_ENTRIES);
    }
    psw_matrix_release(&matrix);
    if (!result)
        result = psw_plan_from_tokens(modules, central, tokens, options, &planned->plan, error);
    if (!result && options->frame_size && options->frame_size != planned->plan->frame_size)
        result = psw_fail(error, -EINVAL, "these tokens fill %u slots, not %u; leave out --frame",
                          planned->plan->frame_size, options->frame_size);
    if (result)
        return blame_file(path, result, error);
    planned->report = cli_plan_report(arguments, planned->plan, NULL);
    return add_fields(planned, scheduler_json(options), error);
}

static int read_weights(const char *list, double *weights, unsigned *count, struct psw_error *error)
{
    for (*count = 0;; list++) {
        list += strspn(list, " ");
        size_t length = strcspn(list, ",");
        char text[64];
        if (*count == PSW_MAX_STATES)
            return psw_fail(error, -EINVAL, "--weights: give at most %d", PSW_MAX_STATES);
        snprintf(text, sizeof(text), "%.*s", (int)length, list);
        weights[*count] = psw_sheet_number(text);
        if (!(weights[(*count)++] > 0) || length >= sizeof(text))
            return psw_fail(error, -EINVAL,
                            "--weights: weight %u is '%s'; give numbers above 0, as in 4,1,1,1,1",
                            *count, text);
        list += length;
        if (!*list)
            return 0;
    }
}

static bool share_slots(const double *weights, unsigned count, double sum, unsigned frame_size,
                        uint32_t *slots)
{
    for (unsigned state = 0; state < count; state++) {
        double share = weights[state] / sum * frame_size;
        if (!(share > 0.5 && fabs(share - round(share)) < 1e-9))
            return false;
        slots[state] = (uint32_t)round(share);
    }
    return true;
}

/* Whole weights are slots. Fractions take the shortest frame that makes them whole. */
static int count_slots(const double *weights, unsigned count, unsigned *frame_size, uint32_t *slots,
                       struct psw_error *error)
{
    double sum = 0;
    bool whole = true;
    for (unsigned state = 0; state < count; state++) {
        sum += weights[state];
        whole &= weights[state] == round(weights[state]);
    }
    if (*frame_size)
        return share_slots(weights, count, sum, *frame_size, slots)
                   ? 0
                   : psw_fail(error, -EINVAL,
                              "--weights: they do not share %u slots evenly; leave out --frame",
                              *frame_size);
    for (*frame_size = whole && sum <= PSW_MAX_FRAME ? (unsigned)sum : count;
         *frame_size <= PSW_MAX_FRAME; ++*frame_size)
        if (share_slots(weights, count, sum, *frame_size, slots))
            return 0;
    return psw_fail(error, -EINVAL,
                    "--weights: they need a frame of over %d slots; use smaller whole numbers",
                    PSW_MAX_FRAME);
}

int cli_plan_weights(const struct cli_arguments *arguments, const struct psw_plan_options *options,
                     struct cli_planned *planned, struct psw_error *error)
{
    double weights[PSW_MAX_STATES];
    uint32_t slots[PSW_MAX_STATES];
    uint16_t sequence[PSW_MAX_FRAME];
    unsigned count, frame_size = options->frame_size;
    int result = read_weights(cli_value(arguments, "weights"), weights, &count, error);
    if (!result)
        result = count_slots(weights, count, &frame_size, slots, error);
    if (!result)
        result = psw_plan_sequence(slots, count, options, sequence, error);
    if (result)
        return result;
    planned->report = psw_sequence_json(slots, count, sequence, frame_size);
    return add_fields(planned, scheduler_json(options), error);
}
