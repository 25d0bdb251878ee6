/* SPDX-License-Identifier: BSD-3-Clause */
/* Choosing how many slots each task gets, and how long they are, so that deadlines are met. */
#include "base/random.h"
#include "plan/core/draft.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Long enough for whole bursts, and short beside most deadlines. */
#define USUAL_BUDGET_NS 8000
#define UNHURRIED_BUDGET_NS 32000 /* for a switch without reservations */
#define LEAST_BUDGET_NS 500
#define MOST_FIRST_WEIGHT 8
#define MOST_WEIGHT 64
#define MOST_LINE_LOAD 0.6
#define NO_BOUND 4 /* what a route without one counts for, beside the logarithm of a miss */
#define SETBACK 0.05
#define MOST_EFFORT 4e6 /* routes and slots looked at, over all trials */

enum move {
    POLL_OFTENER,
    SEND_OFTENER,
    BOTH_OFTENER,
    WHOLE_POLLS,
    WHOLE_SENDS,
    SHORTER_OTHERS,
    SHORTER_OWN,
    SHORTER_SPARE,
    FEWER_SPARE,
    NO_LINE_RATE,
    MOVES
};

/* Gives the rings that need it the time for a full link, as far as their lcores have it. */
static void choose_line_rate(struct psw_core_draft *draft, bool wanted)
{
    double loads[PSW_MAX_LCORES] = {0};
    struct psw_task *const end = draft->tasks + draft->task_count;
    draft->core->line_rate = 0;
    for (const struct psw_task *task = draft->tasks; task < end; task++)
        loads[task->lcore] += task->work.load;
    for (unsigned turn = 0; wanted && turn < 2 * PSW_MAX_PORTS; turn++) {
        const unsigned port = turn % PSW_MAX_PORTS, poll = draft->polls[port][0];
        if (!poll || !draft->tasks[poll - 1].line_load ||
            (draft->core->own_ring >> port & 1) != (turn < PSW_MAX_PORTS))
            continue;
        double with[PSW_MAX_LCORES], most = 0;
        memcpy(with, loads, sizeof(with));
        for (const struct psw_task *task = draft->tasks; task < end; task++)
            if (task->port == port && task->kind != PSW_SLOT_SEND)
                most = fmax(most, with[task->lcore] += task->line_load - task->work.load);
        if (most <= MOST_LINE_LOAD) {
            memcpy(loads, with, sizeof(with));
            draft->core->line_rate |= UINT64_C(1) << port;
        }
    }
}

/* How badly the deadlines are missed, on the whole; 0 if none is. Negative when out of memory. */
static double try_choice(struct psw_core_draft *draft, const struct psw_choice *choice,
                         double *effort)
{
    choose_line_rate(draft, choice->line_rate);
    if (psw_draft_order(draft, choice))
        return -1;
    psw_draft_bound(draft);
    double missed = 0;
    for (size_t index = 0; index < draft->route_count; index++) {
        const struct psw_route *route = &draft->routes[index];
        const double bound = psw_route_bound(route);
        missed += isinf(bound)              ? NO_BOUND
                  : bound > route->deadline ? log(bound / route->deadline) + 0.01
                                            : 0;
    }
    *effort += (double)draft->route_count;
    for (unsigned lcore = 0; lcore < draft->core->lcore_count; lcore++)
        *effort += 40.0 * draft->core->lcores[lcore].slot_count;
    return missed;
}

/* The square-root rule: it gives the least sum of the tasks' waits, each weighted by its work. */
static void choose_first(const struct psw_core_draft *draft, struct psw_choice *choice)
{
    double least = INFINITY;
    for (unsigned pass = 0; pass < 2; pass++)
        for (unsigned index = 0; index < draft->task_count; index++) {
            const struct psw_work work = draft->tasks[index].work;
            const double size = fmax(work.burst + work.load * 1e5, USUAL_BUDGET_NS);
            least = fmin(least, size);
            const double weight = exp2(round(log2(sqrt(size / least))));
            choice->tasks[index] = (struct psw_task_choice){
                (uint32_t)fmin(weight, MOST_FIRST_WEIGHT), USUAL_BUDGET_NS};
        }
    choice->spare_budget = draft->task_count ? USUAL_BUDGET_NS : UNHURRIED_BUDGET_NS;
    choice->line_rate = true;
}

/* Marks the tasks of the late routes whose deadlines are about the shortest. */
static void find_urgent(const struct psw_core_draft *draft, bool *urgent)
{
    const struct psw_route *const end = draft->routes + draft->route_count;
    double shortest = INFINITY;
    memset(urgent, 0, draft->task_count + 1);
    for (const struct psw_route *route = draft->routes; route < end; route++)
        shortest =
            fmin(shortest, psw_route_bound(route) > route->deadline ? route->deadline : INFINITY);
    for (const struct psw_route *route = draft->routes; route < end; route++) {
        const unsigned from = draft->config->reservations[route->reservation].from;
        if (psw_route_bound(route) <= route->deadline || route->deadline > 1.5 * shortest)
            continue;
        for (unsigned queue = 0; queue < draft->config->ports[from].queues; queue++) {
            const unsigned lcore = psw_draft_sender(draft, from, queue, route->to);
            const unsigned poll = draft->polls[from][queue];
            urgent[poll] = urgent[draft->drains[poll - 1][lcore]] = true;
            urgent[draft->sends[route->to][lcore]] = true;
        }
    }
}

static void make_move(const struct psw_core_draft *draft, const bool *urgent, enum move move,
                      struct psw_choice *choice)
{
    for (unsigned index = 0; index < draft->task_count; index++) {
        struct psw_task_choice *task = &choice->tasks[index];
        const bool own = urgent[index + 1], sends = draft->tasks[index].kind == PSW_SLOT_SEND;
        if (own && (move == BOTH_OFTENER || move == (sends ? SEND_OFTENER : POLL_OFTENER)))
            task->weight *= task->weight < MOST_WEIGHT ? 2 : 1;
        if (own && move == (sends ? WHOLE_SENDS : WHOLE_POLLS))
            task->most = INFINITY;
        if (move == (own ? SHORTER_OWN : SHORTER_OTHERS))
            task->most = (float)fmax(fmin(task->most, draft->tasks[index].work.burst) / 2, 1);
    }
    if (move == SHORTER_SPARE)
        choice->spare_budget = fmax(choice->spare_budget / 2, LEAST_BUDGET_NS);
    choice->spare_halvings += move == FEWER_SPARE && choice->spare_halvings < 8;
    choice->line_rate &= move != NO_LINE_RATE;
}

struct search {
    struct psw_core_draft *draft;
    struct psw_choice *best, *held, *trial;
    size_t size; /* of each */
    bool *urgent;
    double missed, unbounded, effort; /* `missed` by the best; the part of it that must stay */
};

static double try_next(struct search *search)
{
    const double missed = try_choice(search->draft, search->trial, &search->effort);
    if (missed < search->missed) {
        search->missed = missed;
        memcpy(search->best, search->trial, search->size);
    }
    return missed;
}

static bool goes_on(const struct search *search)
{
    return search->missed > search->unbounded && search->effort < MOST_EFFORT;
}

/* Takes the move that helps most, for as long as one helps. */
static void descend(struct search *search)
{
    for (double before = INFINITY; goes_on(search) && search->missed < 0.99 * before;) {
        before = search->missed;
        try_choice(search->draft, memcpy(search->held, search->best, search->size),
                   &search->effort);
        find_urgent(search->draft, search->urgent);
        /* Safety from a babbler is given up only when nothing else helps. */
        for (enum move move = 0; move < (search->missed < before ? NO_LINE_RATE : MOVES); move++) {
            make_move(search->draft, search->urgent, move,
                      memcpy(search->trial, search->held, search->size));
            try_next(search);
        }
    }
}

static void nudge(const struct psw_core_draft *draft, struct psw_choice *choice,
                  struct psw_random *random)
{
    const unsigned index = psw_random_below(random, draft->task_count + 1);
    const bool up = psw_random_below(random, 2), size = psw_random_below(random, 2);
    const double factor = up ? 1.3 : 1 / 1.3;
    struct psw_task_choice *task = &choice->tasks[index];
    if (index == draft->task_count && size)
        choice->spare_budget = fmax(choice->spare_budget * factor, LEAST_BUDGET_NS);
    else if (index == draft->task_count)
        choice->spare_halvings += up ? choice->spare_halvings < 8 : -(choice->spare_halvings > 0);
    else if (size)
        task->most = (float)(fmin(task->most, 2 * draft->tasks[index].work.burst) * factor);
    else
        task->weight = (uint32_t)fmin(
            up ? ceil(task->weight * factor) : fmax(floor(task->weight * factor), 1), MOST_WEIGHT);
}

/* Where deadlines compete, no one move helps. Small ones at random may, if setbacks are allowed. */
static void anneal(struct search *search)
{
    struct psw_random random = {1};
    double held = search->missed;
    memcpy(search->held, search->best, search->size);
    while (goes_on(search)) {
        memcpy(search->trial, search->held, search->size);
        for (unsigned count = 1 + psw_random_below(&random, 3); count; count--)
            nudge(search->draft, search->trial, &random);
        const double missed = try_next(search);
        if (missed < held + SETBACK * (1 - search->effort / MOST_EFFORT)) {
            held = missed;
            memcpy(search->held, search->trial, search->size);
        }
    }
}

static int choose(struct search *search)
{
    choose_first(search->draft, search->trial);
    try_next(search);
    /* Routes that have no bound in the first schedule are overbooked, and would have none. */
    for (size_t index = 0; index < search->draft->route_count; index++)
        search->unbounded += isinf(psw_route_bound(&search->draft->routes[index])) ? NO_BOUND : 0;
    descend(search);
    anneal(search);
    return try_choice(search->draft, search->best, &search->effort) < 0 ? -ENOMEM : 0;
}

int psw_draft_search(struct psw_core_draft *draft)
{
    const size_t size =
        sizeof(struct psw_choice) + draft->task_count * sizeof(struct psw_task_choice);
    char *choices = calloc(3, size);
    bool *urgent = calloc(draft->task_count + 1, sizeof(*urgent));
    int result = -ENOMEM;
    if (choices && urgent)
        result = choose(&(struct search){draft, (void *)choices, (void *)(choices + size),
                                         (void *)(choices + 2 * size), size, urgent,
                                         .missed = INFINITY});
    free(choices);
    free(urgent);
    return result;
}
