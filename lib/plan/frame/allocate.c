/* SPDX-License-Identifier: BSD-3-Clause */
/* Capacity allocation by the square-root rule (section V-A). */
#include "plan/frame/stages.h"

#include <math.h>
#include <string.h>

/* A line with less slack than this is saturated. */
#define TOLERANCE 1e-13
/* Decimal fractions that sum to m may exceed it by this much in binary. */
#define INPUT_TOLERANCE 1e-9
/* The weight of an empty path: it gets capacity only when no loaded path can take it. */
#define EMPTY_WEIGHT 1e-9

static double weight_of(double traffic)
{
    return fmax(sqrt(traffic), EMPTY_WEIGHT);
}

/*
 * Slack is shared among the paths whose row and column both have some. The line that offers least
 * per weight then gets all that it offers, so each round saturates a line, and 2k rounds suffice.
 */
void psw_allocate_slack(unsigned modules, unsigned central, const double *traffic, double *capacity)
{
    for (unsigned round = 0; round <= 2 * modules; round++) {
        double slack[2 * PSW_MAX_MODULES] = {0}, weights[2 * PSW_MAX_MODULES] = {0};
        for (unsigned line = 0; line < 2 * modules; line++)
            slack[line] = central - psw_line_sum(modules, capacity, line);
        for (unsigned pass = 0; pass < 2; pass++) {
            for (unsigned path = 0; path < modules * modules; path++) {
                unsigned row = path / modules, column = modules + path % modules;
                if (fmin(slack[row], slack[column]) < TOLERANCE * central)
                    continue;
                double weight = weight_of(traffic[path]);
                if (pass == 0) {
                    weights[row] += weight;
                    weights[column] += weight;
                } else {
                    capacity[path] +=
                        weight * fmin(slack[row] / weights[row], slack[column] / weights[column]);
                }
            }
        }
    }
}

double psw_plan_delay(unsigned modules, const double *traffic, const double *capacity)
{
    double delay = 0;
    for (unsigned path = 0; path < modules * modules; path++) {
        if (traffic[path] > 0 && capacity[path] <= traffic[path])
            return INFINITY;
        if (traffic[path] > 0)
            delay += traffic[path] / (capacity[path] - traffic[path]);
    }
    return delay;
}

static int check_traffic(unsigned modules, unsigned central, const double *traffic,
                         bool needs_slack, struct psw_error *error)
{
    for (unsigned path = 0; path < modules * modules; path++)
        if (!(traffic[path] >= 0) || isinf(traffic[path]))
            return psw_fail(error, -EINVAL,
                            "row %u, column %u: traffic cannot be %g; write 0 or more",
                            path / modules + 1, path % modules + 1, traffic[path]);
    for (unsigned line = 0; line < 2 * modules; line++) {
        double sum = psw_line_sum(modules, traffic, line);
        if (sum <= central + (needs_slack ? -INPUT_TOLERANCE : INPUT_TOLERANCE))
            continue;
        unsigned largest = 0;
        for (unsigned position = 1; position < modules; position++)
            if (traffic[psw_line_entry(modules, line, position)] >
                traffic[psw_line_entry(modules, line, largest)])
                largest = position;
        return psw_fail(error, -EINVAL,
                        "%s %u is %s: it sums to %.10g packets per slot (most in %s %u), and the "
                        "central modules carry %u; lower the traffic or add central modules",
                        psw_line_kind(modules, line), line % modules + 1,
                        sum > central + INPUT_TOLERANCE ? "overloaded"
                                                        : "saturated, so no delay is least",
                        sum, line < modules ? "column" : "row", largest + 1, central);
    }
    return 0;
}

int psw_plan_allocate(unsigned modules, unsigned central, const double *traffic,
                      enum psw_allocator allocator, double *capacity, double *least_delay,
                      struct psw_error *error)
{
    bool optimal = allocator == PSW_ALLOCATOR_OPTIMAL;
    double least = 0;
    int result = psw_plan_check_shape(modules, central, 1, error);
    if (!result)
        result = check_traffic(modules, central, traffic, optimal, error);
    if (result)
        return result;
    memcpy(capacity, traffic, sizeof(*capacity) * modules * modules);
    psw_allocate_slack(modules, central, traffic, capacity);
    if (optimal && psw_allocate_optimal(modules, central, traffic, capacity, &least))
        return psw_fail_memory(error);
    if (least_delay)
        *least_delay = least;
    return 0;
}
