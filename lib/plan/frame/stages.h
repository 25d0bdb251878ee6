/* SPDX-License-Identifier: BSD-3-Clause */
/* What the planner's stages share among themselves. */
#ifndef PSW_PLAN_FRAME_STAGES_H
#define PSW_PLAN_FRAME_STAGES_H

#include "base/error.h"

#include <pathswitch/plan.h>

#define PSW_MAX_PATHS (PSW_MAX_MODULES * PSW_MAX_MODULES)

static inline size_t psw_plan_entries(const struct psw_plan *plan)
{
    return (size_t)plan->frame_size * plan->central * plan->modules;
}

/* The lines of a k × k matrix are its rows, 0 … k - 1, and then its columns, k … 2k - 1. */
static inline unsigned psw_line_entry(unsigned modules, unsigned line, unsigned position)
{
    return line < modules ? line * modules + position : position * modules + line - modules;
}

static inline const char *psw_line_kind(unsigned modules, unsigned line)
{
    return line < modules ? "row" : "column";
}

static inline double psw_line_sum(unsigned modules, const double *matrix, unsigned line)
{
    double sum = 0;
    for (unsigned position = 0; position < modules; position++)
        sum += matrix[psw_line_entry(modules, line, position)];
    return sum;
}

static inline uint64_t psw_line_tokens(unsigned modules, const uint32_t *matrix, unsigned line)
{
    uint64_t sum = 0;
    for (unsigned position = 0; position < modules; position++)
        sum += matrix[psw_line_entry(modules, line, position)];
    return sum;
}

/* The first line that holds more than `limit` tokens, or PSW_NONE. */
int psw_overfull_line(unsigned modules, const uint32_t *tokens, uint64_t limit);

int psw_plan_check_shape(unsigned modules, unsigned central, uint64_t frame_size,
                         struct psw_error *error);
unsigned psw_plan_longest_frame(unsigned modules, unsigned central);

/* The shortest frame in which rounding errs by less than `rounding_error` tokens per slot. */
int psw_plan_frame_for_error(unsigned modules, unsigned central, double rounding_error,
                             unsigned *frame_size, struct psw_error *error);

/* A plan of zeros, or NULL. */
struct psw_plan *psw_plan_create(unsigned modules, unsigned central, unsigned frame_size);

/* Derives tokens, states, entropy and smoothness from the frame. */
int psw_plan_summarize(struct psw_plan *plan, struct psw_error *error);

/*
 * Numbers the distinct slots in the order in which they first come. Slots that give each path the
 * same tokens are one state. Returns the number of states, or -ENOMEM.
 */
int psw_plan_number_states(const struct psw_plan *plan, uint16_t *sequence);

/* Hands out what the rows and columns of `capacity` lack of m, by the square roots of `traffic`. */
void psw_allocate_slack(unsigned modules, unsigned central, const double *traffic,
                        double *capacity);

/* Improves on `capacity`, which must have finite delay. */
int psw_allocate_optimal(unsigned modules, unsigned central, const double *traffic,
                         double *capacity, double *least_delay);

int psw_sequence_hurr(const uint32_t *weights, unsigned count, unsigned frame_size,
                      uint16_t *sequence);

#endif
