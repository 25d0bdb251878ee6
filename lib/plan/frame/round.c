/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Rounding capacity to whole tokens with exact sums, as a flow of least cost. Each entry starts at
 * its own best value; then single tokens move along the cheapest alternating paths until every
 * line has its sum. Costs are convex, so the result is the cheapest of all.
 */
#include "plan/frame/stages.h"

#include <math.h>
#include <stdlib.h>

#define LINES (2 * PSW_MAX_MODULES)
/* Squared errors count in units of 1; each penalty outweighs all that lies below it. */
#define UNDER_TRAFFIC 0x1p9
#define WHOLE_TOKEN_OFF 0x1p18
#define WHOLE 1e-6 /* an ideal this close to a whole number is that number */

struct rounding {
    unsigned modules, frame_size;
    const double *capacity, *traffic;
    const uint32_t *floors;
    uint32_t *tokens;
    /* A row with a surplus must gain tokens, and a column with one must lose them. */
    int64_t surplus[LINES];
    double potential[LINES];
    double cost[LINES][PSW_MAX_MODULES]; /* of a token more from a row, or less from a column */
};

/* What it costs to go from `tokens` to one more. */
static double next_token_cost(const struct rounding *rounding, unsigned path, double tokens)
{
    double ideal = rounding->capacity[path] * rounding->frame_size;
    double cost = 2 * (tokens - ideal) + 1;
    if (tokens >= ideal - WHOLE)
        cost += WHOLE_TOKEN_OFF;
    else if (tokens + 1 <= ideal + WHOLE)
        cost -= WHOLE_TOKEN_OFF;
    if (rounding->traffic && tokens < rounding->traffic[path] * rounding->frame_size - WHOLE)
        cost -= UNDER_TRAFFIC;
    return cost;
}

static void set_tokens(struct rounding *rounding, unsigned path, uint32_t tokens)
{
    unsigned modules = rounding->modules, row = path / modules, column = path % modules;
    int64_t change = (int64_t)tokens - rounding->tokens[path];
    bool can_fall = tokens > (rounding->floors ? rounding->floors[path] : 0);
    rounding->tokens[path] = tokens;
    rounding->surplus[row] -= change;
    rounding->surplus[modules + column] += change;
    rounding->cost[row][column] = next_token_cost(rounding, path, tokens);
    rounding->cost[modules + column][row] =
        can_fall ? -next_token_cost(rounding, path, tokens - 1) : INFINITY;
}

/* Dijkstra's search from a line with a surplus to the nearest that lacks; there always is one. */
static unsigned find_path(struct rounding *rounding, unsigned source, unsigned *previous)
{
    unsigned modules = rounding->modules, lines = 2 * modules, line = source;
    double distance[LINES];
    bool settled[LINES] = {false};
    for (unsigned other = 0; other < LINES; other++)
        distance[other] = other == source ? 0 : INFINITY;
    while (rounding->surplus[line] >= 0) {
        unsigned across = line < modules ? modules : 0, nearest = lines;
        settled[line] = true;
        for (unsigned other = across; other < across + modules; other++) {
            double through = distance[line] + rounding->cost[line][other - across] +
                             rounding->potential[line] - rounding->potential[other];
            if (!settled[other] && through < distance[other]) {
                distance[other] = through;
                previous[other] = line;
            }
        }
        for (unsigned other = 0; other < lines; other++)
            if (!settled[other] && (nearest == lines || distance[other] < distance[nearest]))
                nearest = other;
        line = nearest;
    }
    for (unsigned other = 0; other < lines; other++)
        rounding->potential[other] += fmin(distance[other], distance[line]);
    return line;
}

static void move_token(struct rounding *rounding, unsigned source)
{
    unsigned modules = rounding->modules, previous[LINES] = {0};
    for (unsigned line = find_path(rounding, source, previous); line != source;
         line = previous[line]) {
        unsigned path = psw_line_entry(modules, line, previous[line] % modules);
        set_tokens(rounding, path, rounding->tokens[path] + (line < modules ? -1U : 1U));
    }
}

int psw_overfull_line(unsigned modules, const uint32_t *tokens, uint64_t limit)
{
    for (unsigned line = 0; line < 2 * modules; line++)
        if (psw_line_tokens(modules, tokens, line) > limit)
            return (int)line;
    return PSW_NONE;
}

static int check(unsigned modules, unsigned central, unsigned frame_size, const double *capacity,
                 const uint32_t *floors, struct psw_error *error)
{
    int result = psw_plan_check_shape(modules, central, frame_size, error);
    if (result)
        return result;
    for (unsigned path = 0; path < modules * modules; path++)
        if (!(capacity[path] >= 0))
            return psw_fail(error, -EINVAL, "row %u, column %u: a capacity cannot be %g",
                            path / modules + 1, path % modules + 1, capacity[path]);
    for (unsigned line = 0; line < 2 * modules; line++)
        if (fabs(psw_line_sum(modules, capacity, line) - central) > 1e-6)
            return psw_fail(error, -EINVAL, "the capacities of %s %u must sum to %u",
                            psw_line_kind(modules, line), line % modules + 1, central);
    int line =
        floors ? psw_overfull_line(modules, floors, (uint64_t)central * frame_size) : PSW_NONE;
    if (line == PSW_NONE)
        return 0;
    return psw_fail(error, -EINVAL,
                    "the paths of %s %u need at least %llu tokens, and a frame of %u slots has %u; "
                    "choose a longer frame",
                    psw_line_kind(modules, line), line % modules + 1,
                    (unsigned long long)psw_line_tokens(modules, floors, line), frame_size,
                    central * frame_size);
}

int psw_plan_round(unsigned modules, unsigned central, unsigned frame_size, const double *capacity,
                   const uint32_t *floors, const double *traffic, uint32_t *tokens,
                   struct psw_error *error)
{
    int result = check(modules, central, frame_size, capacity, floors, error);
    if (result)
        return result;
    struct rounding *rounding = calloc(1, sizeof(*rounding));
    if (!rounding)
        return psw_fail_memory(error);
    rounding->modules = modules;
    rounding->frame_size = frame_size;
    rounding->capacity = capacity;
    rounding->traffic = traffic;
    rounding->floors = floors;
    rounding->tokens = tokens;
    for (unsigned line = 0; line < 2 * modules; line++)
        rounding->surplus[line] = (line < modules ? 1 : -1) * (int64_t)central * frame_size;
    for (unsigned path = 0; path < modules * modules; path++) {
        uint32_t best = (uint32_t)(capacity[path] * frame_size);
        best += next_token_cost(rounding, path, best) < 0;
        tokens[path] = 0;
        set_tokens(rounding, path, floors && floors[path] > best ? floors[path] : best);
    }
    for (unsigned line = 0; line < 2 * modules; line++)
        while (rounding->surplus[line] > 0)
            move_token(rounding, line);
    free(rounding);
    return 0;
}

double psw_plan_rounding_error(const struct psw_plan *plan)
{
    double worst = 0;
    for (unsigned path = 0; path < plan->modules * plan->modules; path++)
        worst =
            fmax(worst, fabs((double)plan->tokens[path] / plan->frame_size - plan->capacity[path]));
    return worst;
}
