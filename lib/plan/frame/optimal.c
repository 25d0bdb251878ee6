/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The allocation of least delay (24), through its dual. With a price on each row and column, and p
 * their sum on a path, the path buys the spare capacity sqrt(λ / p), and for any prices with p ≥ 0
 *
 *     least delay ≥ Σ 2 sqrt(λ p) - Σ price × slack.
 *
 * Newton's method finds the prices at which every line sells exactly its slack. A barrier μ log p,
 * lowered step by step, keeps p positive on empty paths.
 */
#include "plan/frame/stages.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LINES (2 * PSW_MAX_MODULES)
#define GAP 1e-7 /* between the delay and its bound, relative, at which the search ends */

struct market {
    unsigned modules;
    const double *traffic;
    double barrier;
    double slack[LINES];
    /* A column's price is kept negated, which makes Newton's system a graph Laplacian. */
    double potential[LINES], direction[LINES];
    /* Kept beside the potentials, whose difference would lose the digits of a small price. */
    double price[PSW_MAX_PATHS];
    double conductance[LINES][LINES];
    double capacity[PSW_MAX_PATHS];
};

static double bought(const struct market *market, unsigned path, double price)
{
    return sqrt(market->traffic[path] / price) + market->barrier / price;
}

static double price_direction(const struct market *market, unsigned path)
{
    return market->direction[path / market->modules] -
           market->direction[market->modules + path % market->modules];
}

/* The dual's gradient after a step of the given length; returns its slope along the direction. */
static double gradient_at(const struct market *market, double length, double *gradient)
{
    unsigned modules = market->modules;
    double slope = 0;
    for (unsigned line = 0; line < 2 * modules; line++)
        gradient[line] = line < modules ? -market->slack[line] : market->slack[line];
    for (unsigned path = 0; path < modules * modules; path++) {
        double spare =
            bought(market, path, market->price[path] + length * price_direction(market, path));
        gradient[path / modules] += spare;
        gradient[modules + path % modules] -= spare;
    }
    for (unsigned line = 0; line < 2 * modules; line++)
        slope += gradient[line] * market->direction[line];
    return slope;
}

/* Elimination that never subtracts conductances, which may lie twenty powers of ten apart. */
static void find_direction(struct market *market)
{
    unsigned modules = market->modules, lines = 2 * modules;
    double current[LINES] = {0}, total[LINES] = {0};
    gradient_at(market, 0, current);
    memset(market->conductance, 0, sizeof(market->conductance[0]) * lines);
    for (unsigned path = 0; path < modules * modules; path++) {
        double price = market->price[path];
        market->conductance[path / modules][modules + path % modules] =
            (sqrt(market->traffic[path] / price) / 2 + market->barrier / price) / price;
    }
    for (unsigned line = 0; line + 1 < lines; line++) {
        const double *links = market->conductance[line];
        for (unsigned other = line + 1; other < lines; other++)
            total[line] += links[other];
        for (unsigned other = line + 1; other < lines; other++) {
            double part = links[other] / total[line];
            current[other] += part * current[line];
            for (unsigned third = other + 1; part > 0 && third < lines; third++)
                market->conductance[other][third] += part * links[third];
        }
    }
    market->direction[lines - 1] = 0;
    for (unsigned line = lines - 1; line--;) {
        for (unsigned other = line + 1; other < lines; other++)
            current[line] += market->conductance[line][other] * market->direction[other];
        market->direction[line] = current[line] / total[line];
    }
}

/* Takes one damped step. False once the prices are as good as this barrier allows. */
static bool improve_prices(struct market *market)
{
    unsigned paths = market->modules * market->modules;
    double gradient[LINES] = {0}, length = 1, change = 0;
    find_direction(market);
    for (unsigned path = 0; path < paths; path++) {
        double relative = price_direction(market, path) / market->price[path];
        if (!isfinite(relative))
            return false;
        change = fmax(change, fabs(relative));
        if (relative * length < -0.9)
            length = -0.9 / relative;
    }
    while (length * change > 0.1 && gradient_at(market, length, gradient) < 0)
        length /= 2;
    for (unsigned path = 0; path < paths; path++)
        market->price[path] += length * price_direction(market, path);
    for (unsigned line = 0; line < 2 * market->modules; line++)
        market->potential[line] += length * market->direction[line];
    return change > 1e-5;
}

/* Uses the potentials alone, raised where need be, so it holds however the search went. */
static double dual_bound(const struct market *market)
{
    unsigned modules = market->modules;
    const double *columns = market->potential + modules;
    double bound = 0, highest = -INFINITY;
    for (unsigned column = 0; column < modules; column++)
        highest = fmax(highest, columns[column]);
    for (unsigned column = 0; column < modules; column++)
        bound -= (highest - columns[column]) * market->slack[modules + column];
    for (unsigned row = 0; row < modules; row++) {
        double potential = fmax(market->potential[row], highest);
        bound -= (potential - highest) * market->slack[row];
        for (unsigned column = 0; column < modules; column++)
            bound +=
                2 * sqrt(market->traffic[row * modules + column] * (potential - columns[column]));
    }
    return bound;
}

/* Turns what the paths buy into an allocation with exact sums. */
static void settle(struct market *market, unsigned central)
{
    unsigned modules = market->modules;
    double fits[LINES] = {0};
    for (unsigned path = 0; path < modules * modules; path++)
        market->capacity[path] = bought(market, path, market->price[path]);
    for (unsigned line = 0; line < 2 * modules; line++)
        fits[line] = fmin(1, market->slack[line] / psw_line_sum(modules, market->capacity, line));
    for (unsigned path = 0; path < modules * modules; path++)
        market->capacity[path] =
            market->traffic[path] +
            market->capacity[path] * fmin(fits[path / modules], fits[modules + path % modules]);
    psw_allocate_slack(modules, central, market->traffic, market->capacity);
}

int psw_allocate_optimal(unsigned modules, unsigned central, const double *traffic,
                         double *capacity, double *least_delay)
{
    unsigned paths = modules * modules;
    double delay = psw_plan_delay(modules, traffic, capacity);
    *least_delay = 0;
    if (delay == 0)
        return 0;
    struct market *market = calloc(1, sizeof(*market));
    if (!market)
        return -ENOMEM;
    market->modules = modules;
    market->traffic = traffic;
    market->barrier = (isfinite(delay) ? delay : 1) / paths;
    for (unsigned line = 0; line < 2 * modules; line++) {
        market->slack[line] = central - psw_line_sum(modules, traffic, line);
        market->potential[line] =
            (line < modules ? 1 : -1) * market->barrier * modules / market->slack[line];
    }
    for (unsigned path = 0; path < paths; path++)
        market->price[path] =
            market->potential[path / modules] - market->potential[modules + path % modules];
    for (unsigned round = 0; round < 16 && *least_delay < delay * (1 - GAP); round++) {
        for (unsigned step = 0; step < 60 && improve_prices(market);)
            step++;
        settle(market, central);
        double reached = psw_plan_delay(modules, traffic, market->capacity);
        if (reached < delay) {
            delay = reached;
            memcpy(capacity, market->capacity, paths * sizeof(*capacity));
        }
        *least_delay = fmax(*least_delay, dual_bound(market));
        market->barrier /= 30;
    }
    free(market);
    return 0;
}
