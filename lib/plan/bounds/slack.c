/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The test is that of edf.c. Times that equal the deadlines pass it if any do. The shortest times,
 * those of strict priority, may not: the sooner a level is due, the more of it a later one awaits.
 */
#include "plan/bounds/slack.h"

#include <math.h>

/* Of the slack that all deadlines could have alike, each keeps at least this much. */
#define KEPT_SLACK 0.75
/* What the last level gives up, so that the earlier ones can be quick. */
#define COURTESY 0.1
#define HALVINGS 24

/* What the levels placed so far leave: `spare` bytes at time `now`, growing by `slope`. */
struct leftover {
    double now, spare, slope;
};

static struct leftover whole_service(const struct psw_port_levels *port)
{
    return (struct leftover){0, -port->shortfall, port->rate};
}

/* The small term keeps a double's last bit from costing a nanosecond. */
static double earliest(const struct leftover *left, double burst, double rate)
{
    double wait = fmax(0, burst - left->spare) / fmax(left->slope, rate);
    return fmin(ceil(left->now + wait - 1e-6), 0x1p61);
}

static void take(struct leftover *left, const struct psw_port_level *level, double time)
{
    left->spare += left->slope * (time - left->now) - level->burst;
    left->slope = fmax(0, left->slope - level->rate);
    left->now = time;
}

/*
 * Places each level as early as it can be. To be due sooner than its limit is to ask more before
 * the later levels, at its rate, and none may ask over `allowance` bytes more.
 */
static bool place(struct psw_port_levels *port, double allowance)
{
    struct leftover left = whole_service(port);
    bool fits = true;
    for (struct psw_port_level *level = port->levels; level < port->levels + port->count; level++) {
        level->time = earliest(&left, level->burst, level->rate);
        if (level->time > level->limit) {
            fits = false;
            continue;
        }
        if (isfinite(level->deadline))
            level->time = fmax(level->time, floor(level->limit - allowance / level->rate));
        take(&left, level, level->time);
    }
    return fits;
}

bool psw_slack_fits(struct psw_port_levels *port)
{
    for (size_t index = 0; index < port->count; index++)
        port->levels[index].limit = port->levels[index].deadline;
    return place(port, 0);
}

/* The least factor by which all deadlines could be multiplied. */
static double least_scale(const struct psw_port_levels *port)
{
    double bytes = port->shortfall, served = 0, slope = port->rate, now = 0, scale = 0;
    for (const struct psw_port_level *level = port->levels;
         level < port->levels + port->count && isfinite(level->deadline); level++) {
        served += slope * (level->deadline - now);
        bytes += level->burst;
        scale = fmax(scale, bytes / served);
        slope = fmax(0, slope - level->rate);
        now = level->deadline;
    }
    return fmin(scale, 1);
}

/* The least time within which all levels can be served, if each keeps to its limit. */
static double least_longest(const struct psw_port_levels *port)
{
    struct leftover left = whole_service(port);
    double waiting = 0, time = 0;
    for (size_t index = 0; index < port->count; index++)
        waiting += port->levels[index].burst;
    for (const struct psw_port_level *level = port->levels; level < port->levels + port->count;
         level++) {
        time = earliest(&left, waiting, level->rate);
        if (time <= level->limit)
            break;
        take(&left, level, level->limit);
        waiting -= level->burst;
    }
    return time;
}

void psw_slack_share(struct psw_port_levels *port)
{
    double scale = 1 - KEPT_SLACK * (1 - least_scale(port)), low = 0;
    for (struct psw_port_level *level = port->levels; level < port->levels + port->count; level++)
        level->limit = fmin(level->deadline, ceil(scale * level->deadline));
    double longest = ceil(least_longest(port) * (1 + COURTESY));
    for (struct psw_port_level *level = port->levels; level < port->levels + port->count; level++)
        level->limit = fmin(level->limit, longest);
    double high = longest * port->rate;
    if (place(port, high))
        return;
    for (unsigned step = 0; step < HALVINGS; step++) {
        double allowance = (low + high) / 2;
        *(place(port, allowance) ? &low : &high) = allowance;
    }
    /* Only rounding can fail here, where the deadlines have no nanosecond to spare. */
    if (!place(port, low))
        psw_slack_fits(port);
}
