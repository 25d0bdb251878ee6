/* SPDX-License-Identifier: BSD-3-Clause */
/* Any bytes give a matrix or one line; a small square one then gives a plan or one line. */
#include "plan/matrix/read.h"

#include <math.h>
#include <pathswitch/plan.h>
#include <stdlib.h>
#include <string.h>

#define SIDE 6

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check(int result, const struct psw_error *error)
{
    if (result && (!error->message[0] || strchr(error->message, '\n')))
        abort();
}

static void plan_for(const struct psw_matrix *matrix, size_t variety)
{
    struct psw_plan_options options = {.scheduler = variety % PSW_SCHEDULER_COUNT,
                                       .allocator = variety % PSW_ALLOCATOR_COUNT,
                                       .frame_size = 16,
                                       .steps = 100};
    unsigned central = 1 + variety % 3;
    uint32_t tokens[SIDE * SIDE] = {0};
    struct psw_error error = {""};
    struct psw_plan *plan;
    check(psw_plan_from_traffic(matrix->rows, central, matrix->values, &options, &plan, &error),
          &error);
    psw_plan_destroy(plan);
    for (unsigned path = 0; path < matrix->rows * matrix->rows; path++)
        tokens[path] = (uint32_t)fmin(matrix->values[path], 100);
    check(psw_plan_from_tokens(matrix->rows, central, tokens, &options, &plan, &error), &error);
    if (plan && memcmp(plan->tokens, tokens, sizeof(*tokens) * matrix->rows * matrix->rows) != 0)
        abort();
    psw_plan_destroy(plan);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct psw_matrix matrix;
    struct psw_error error = {""};
    check(psw_matrix_parse(data, size, "matrix", PSW_MAX_MODULES, &matrix, &error), &error);
    psw_matrix_release(&matrix);
    check(psw_matrix_parse_square(data, size, "matrix", &matrix, &error), &error);
    if (matrix.rows != matrix.columns || matrix.rows > PSW_MAX_MODULES)
        abort();
    for (unsigned entry = 0; entry < matrix.rows * matrix.columns; entry++)
        if (!isfinite(matrix.values[entry]) || matrix.values[entry] < 0)
            abort();
    if (matrix.rows && matrix.rows <= SIDE)
        plan_for(&matrix, size);
    psw_matrix_release(&matrix);
    return 0;
}
