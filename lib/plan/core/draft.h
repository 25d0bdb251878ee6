/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A plan of the lcores' time while it is made. The steps are demand.c (what needs time), order.c
 * (the schedules), wire.c (the bounds that they give) and search.c (changing them for deadlines).
 * Times are in ns, and a load is a share of the time.
 */
#ifndef PSW_PLAN_CORE_DRAFT_H
#define PSW_PLAN_CORE_DRAFT_H

#include "plan/core/core.h"
#include "plan/deadlines.h"

#include <math.h>

/* Work that comes: at most `burst` + `load` × t in any time t. */
struct psw_work {
    double burst, load;
};

/* What has slots of its own: one receive queue, central ring or port on one lcore. */
struct psw_task {
    uint8_t kind, port, queue, lcore;
    struct psw_work work;
    double line_load; /* of a poll or drain: its load if the input's link is full of small frames */
    double step;      /* the longest step of its work that cannot be split */
    double wire_load; /* of a send: its reservations' share of the wire */
    double overlap;   /* of a send: the least wire time that a ns of its work gives the port */
    unsigned poll;    /* of a drain: the task that fills its ring */

    /* From order.c. */
    double budget;
    double period; /* the longest time from the end of one of its slots to the end of the next */
    /* From wire.c, for a poll or drain: the longest that work waits; infinite if it piles up. */
    double wait;
};

/* One reservation toward one of its ports. */
struct psw_route {
    size_t reservation, times; /* indexes */
    unsigned to;
    int lcore;                   /* that sends it, or PSW_NONE for several */
    struct psw_work wire, cpu;   /* at the port */
    double deadline;             /* infinite without one */
    double link, path;           /* the links' own bound, and the central link's part of it */
    double wait, crossing, port; /* from wire.c: the parts of its wire bound */
    bool polled;                 /* its ring is emptied in time */
};

/* What the search chooses. */
struct psw_choice {
    double spare_budget;
    unsigned spare_halvings; /* without any, every other slot is spare */
    bool line_rate;
    struct psw_task_choice {
        uint32_t weight; /* its slots in the schedule */
        float most;      /* of the budget that is for its bursts */
    } tasks[];
};

struct psw_core_draft {
    const struct psw_config *config;
    struct psw_core_plan *core;
    struct psw_task *tasks;
    unsigned task_count;
    struct psw_route *routes; /* by port, and there by deadline */
    size_t route_count, first_route[PSW_MAX_PORTS + 1];
    /* A task's index plus 1, or 0. */
    uint16_t polls[PSW_MAX_PORTS][PSW_MAX_MODULES], sends[PSW_MAX_PORTS][PSW_MAX_LCORES];
    uint16_t drains[PSW_MAX_INPUTS][PSW_MAX_LCORES]; /* by their poll, as polls come first */
    struct psw_lcore_draft {
        double spare_step, spare_period;
        uint16_t *order;  /* for each slot a task's index plus 1, or 0 for a spare one */
        uint64_t weights; /* a hash of those that gave the order */
    } lcores[PSW_MAX_LCORES];
};

/* The lcore that sends what one receive queue has for a port. */
static inline unsigned psw_draft_sender(const struct psw_core_draft *draft, unsigned from,
                                        unsigned queue, unsigned to)
{
    const int sender = draft->core->senders[to];
    return sender == PSW_NONE ? draft->tasks[draft->polls[from][queue] - 1].lcore
                              : (unsigned)sender;
}

/* Fills the tasks and routes. 0 or -ENOMEM, as is the next. */
int psw_draft_demand(struct psw_core_draft *draft, const struct psw_deadlines *deadlines);

/* Makes each lcore's schedule, and finds the tasks' budgets and periods. */
int psw_draft_order(struct psw_core_draft *draft, const struct psw_choice *choice);

/* Finds the parts of each route's wire bound, and the ports' lookaheads. */
void psw_draft_bound(struct psw_core_draft *draft);

/* Chooses the schedules, and leaves the draft with their bounds. */
int psw_draft_search(struct psw_core_draft *draft);

/* Infinite if it has none. */
static inline double psw_route_bound(const struct psw_route *route)
{
    const double sum = ceil(route->wait) + ceil(route->crossing) + ceil(route->port);
    return route->polled ? fmax(sum + 1, route->link) : INFINITY;
}

/* What a task is given time for. */
static inline struct psw_work psw_task_work(const struct psw_core_draft *draft,
                                            const struct psw_task *task)
{
    const bool line_rate = task->kind != PSW_SLOT_SEND && draft->core->line_rate >> task->port & 1;
    return line_rate ? (struct psw_work){task->step, task->line_load} : task->work;
}

#endif
