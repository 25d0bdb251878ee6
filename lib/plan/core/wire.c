/* SPDX-License-Identifier: BSD-3-Clause */
/* The wire bounds that the schedules give. docs/guarantees.md derives each formula. */
#include "plan/core/draft.h"

#include <math.h>

/* Each clock reading and each departure is rounded to a whole ns. */
#define ROUNDING_NS 4

/* Work that comes after the ring was found empty is done within a period for each full slot. */
static double wait_for(const struct psw_task *task, struct psw_work work)
{
    if (work.load * task->period > task->budget)
        return INFINITY;
    const double full = floor(work.burst / task->budget);
    const double until_one_more = ((full + 1) * task->budget - work.burst) / work.load;
    return fmax(task->period * (full + 1), task->period * (full + 2) - until_one_more);
}

static void find_waits(struct psw_core_draft *draft)
{
    for (struct psw_task *task = draft->tasks; task < draft->tasks + draft->task_count; task++) {
        struct psw_work work = psw_task_work(draft, task);
        if (task->kind == PSW_SLOT_DRAIN)
            work.burst += work.load * draft->tasks[task->poll].wait;
        if (task->kind != PSW_SLOT_SEND)
            task->wait = wait_for(task, work);
    }
}

/* A ring that is not emptied in time gets no bound, but its meter still needs some allowance. */
static void find_wait(const struct psw_core_draft *draft, struct psw_route *route)
{
    const unsigned from = draft->config->reservations[route->reservation].from;
    route->wait = route->crossing = 0;
    route->polled = true;
    for (unsigned queue = 0; queue < draft->config->ports[from].queues; queue++) {
        const unsigned poll = draft->polls[from][queue] - 1U;
        const unsigned lcore = psw_draft_sender(draft, from, queue, route->to);
        const unsigned drain = draft->drains[poll][lcore];
        const double wait = draft->tasks[poll].wait + (drain ? draft->tasks[drain - 1].wait : 0);
        route->polled &= isfinite(wait);
        route->wait = fmax(route->wait, isfinite(wait) ? wait : 2 * draft->tasks[poll].period);
        route->crossing = fmax(route->crossing, 2 * draft->lcores[lcore].spare_period);
    }
}

struct port {
    const struct psw_core_draft *draft;
    unsigned index;
    struct psw_route *first, *end;
    double blocking; /* the wire time that may be given away before a packet's turn */
    bool shared;     /* by several lcores */
};

/* The time for which the wire may stand idle, for each ns of work that its packets take. */
static double idling(const struct port *port, const struct psw_route *route)
{
    double most = 0;
    for (unsigned lcore = 0; lcore < port->draft->core->lcore_count; lcore++) {
        const unsigned entry = port->draft->sends[port->index][lcore];
        const struct psw_task *task = entry ? &port->draft->tasks[entry - 1] : NULL;
        if (task && (route->lcore == PSW_NONE || route->lcore == (int)lcore))
            most = fmax(most, task->period / task->budget - task->overlap);
    }
    return most;
}

/* What a route asks of the port's time, with the packets that its wait has bunched. */
static struct psw_work demand_of(const struct port *port, const struct psw_route *route,
                                 bool one_slot)
{
    const double idle = one_slot ? 0 : idling(port, route);
    const double load = route->wire.load + idle * route->cpu.load;
    return (struct psw_work){route->wire.burst + idle * route->cpu.burst + load * route->wait,
                             load};
}

/* Whether one slot has the time for all that can come while the port is busy. */
static bool fits_one_slot(const struct port *port, const struct psw_task *task)
{
    struct psw_work wire = {port->blocking, 0}, cpu = {0};
    for (const struct psw_route *route = port->first; route < port->end; route++) {
        wire.burst += demand_of(port, route, true).burst;
        wire.load += route->wire.load;
        cpu.burst += route->cpu.burst + route->cpu.load * route->wait;
        cpu.load += route->cpu.load;
    }
    return !port->shared && wire.load < 1 &&
           cpu.burst + cpu.load * wire.burst / (1 - wire.load) < task->budget;
}

static double time_left(const struct psw_route *route)
{
    return route->deadline - route->wait - route->crossing - ROUNDING_NS;
}

/*
 * Gives one lcore's routes, in the order of their deadlines, the least times that pass the test of
 * earliest-deadline-first; if `relaxed`, each takes all of its deadline, which helps the later.
 * What other lcores send may always come first. Returns whether every deadline is met.
 */
static bool place(const struct port *port, unsigned lcore, bool relaxed)
{
    const bool one_slot =
        fits_one_slot(port, &port->draft->tasks[port->draft->sends[port->index][lcore] - 1]);
    struct psw_work ahead = {port->blocking, 0}; /* asked for by time t: burst + load × t */
    for (const struct psw_route *route = port->first; route < port->end; route++)
        if (route->lcore != (int)lcore) {
            const struct psw_work its = demand_of(port, route, one_slot);
            ahead.burst += its.burst + its.load * port->blocking;
            ahead.load += its.load;
        }
    double time = 0;
    bool met = true;
    for (struct psw_route *level = port->first, *end; level < port->end; level = end) {
        struct psw_work own = {0};
        double left = INFINITY;
        for (end = level; end < port->end && end->deadline == level->deadline; end++)
            if (end->lcore == (int)lcore) {
                const struct psw_work its = demand_of(port, end, one_slot);
                own.burst += its.burst;
                own.load += its.load;
                left = fmin(left, time_left(end));
            }
        if (!own.burst)
            continue;
        time = ahead.load + own.load > 1 + 1e-9
                   ? INFINITY
                   : fmax(time, (ahead.burst + own.burst) / (1 - ahead.load));
        met &= time <= left;
        time = relaxed && isfinite(left) ? fmax(time, floor(left)) : time;
        for (struct psw_route *route = level; route < end; route++)
            route->port = route->lcore == (int)lcore ? time : route->port;
        ahead.burst += own.burst - (isfinite(time) ? own.load * time : 0);
        ahead.load += own.load;
    }
    return met;
}

/* A reservation that RSS spreads over several lcores may wait until nothing else is left. */
static void place_spread(const struct port *port)
{
    struct psw_work all = {port->blocking, 0};
    for (const struct psw_route *route = port->first; route < port->end; route++) {
        const struct psw_work its = demand_of(port, route, false);
        all.burst += its.burst + its.load * port->blocking;
        all.load += its.load;
    }
    for (struct psw_route *route = port->first; route < port->end; route++)
        if (route->lcore == PSW_NONE)
            route->port = all.load < 1 ? all.burst / (1 - all.load) : INFINITY;
}

static void bound_port(struct psw_core_draft *draft, unsigned index, double longest_frame)
{
    struct port port = {draft, index, &draft->routes[draft->first_route[index]],
                        &draft->routes[draft->first_route[index + 1]],
                        .shared = draft->core->senders[index] == PSW_NONE};
    double lookahead = 0;
    for (unsigned lcore = 0; lcore < draft->core->lcore_count; lcore++)
        if (draft->sends[index][lcore])
            lookahead = fmax(lookahead, draft->tasks[draft->sends[index][lcore] - 1].period);
    draft->core->lookahead_ns[index] = (uint64_t)lookahead;
    /* On a shared port, reserved packets look twice as far, and another lcore's may come late. */
    port.blocking = (port.shared ? 3 : 1) * lookahead +
                    longest_frame * 8e9 / (double)draft->config->ports[index].rate;
    for (unsigned lcore = 0; lcore < draft->core->lcore_count; lcore++)
        if (draft->sends[index][lcore] && !place(&port, lcore, false) && !place(&port, lcore, true))
            place(&port, lcore, false);
    if (port.shared)
        place_spread(&port);
}

void psw_draft_bound(struct psw_core_draft *draft)
{
    const struct psw_config *config = draft->config;
    struct psw_route *const end = draft->routes + draft->route_count;
    double longest_wait = 0, longest_frame = 0;
    find_waits(draft);
    for (struct psw_route *route = draft->routes; route < end; route++) {
        find_wait(draft, route);
        longest_wait = fmax(longest_wait, route->wait);
    }
    /* A central link carries its reservations' rates, so it clears what a wait bunches as fast. */
    for (struct psw_route *route = draft->routes; route < end; route++)
        route->crossing = config->fabric.narrow ? route->path + longest_wait + route->crossing : 0;
    for (unsigned port = 0; port < config->port_count; port++)
        if (!config->ports[port].vacant)
            longest_frame = fmax(longest_frame, psw_full_frame(config->ports[port].mtu));
    for (unsigned port = 0; port < config->port_count; port++)
        if (draft->first_route[port] < draft->first_route[port + 1])
            bound_port(draft, port, longest_frame + 4);
}
