/* SPDX-License-Identifier: BSD-3-Clause */
/* An lcore's schedule: the order of its slots, by the configuration's scheduler, and their size. */
#include "plan/core/draft.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* Reservations are given this much more time than they need, so that a backlog shrinks. */
#define HEADROOM 1.15
#define MOST_RESERVED_LOAD 0.85
#define LONGEST_BUDGET_NS 400000
#define ROUNDS 40

/* The share of its lcore below which a task's work would pile up. */
static double needed_share(const struct psw_core_draft *draft, const struct psw_task *task)
{
    const double load = psw_task_work(draft, task).load;
    if (task->kind != PSW_SLOT_SEND)
        return load;
    /* Time in which the port waits for the lcore is lost to the wire; see wire.c. */
    return load / fmax(1 - task->wire_load + load * task->overlap, 1e-9);
}

/* If the lcore is overbooked, its largest tasks are cut to one share, so that small ones hold. */
static double largest_share(const struct psw_core_draft *draft, const uint16_t *own, unsigned count)
{
    double low = 0, high = 1;
    for (unsigned round = 0; round < 20; round++) {
        double middle = (low + high) / 2, sum = 0;
        for (unsigned i = 0; i < count; i++)
            sum += fmin(middle, HEADROOM * needed_share(draft, &draft->tasks[own[i] - 1]));
        *(sum > MOST_RESERVED_LOAD ? &high : &low) = middle;
    }
    return low;
}

/* `own` has a task's index plus 1 for each of `count` states, and 0 for one more, the spare. */
static int put_in_order(struct psw_core_draft *draft, const struct psw_choice *choice,
                        unsigned lcore, const uint16_t *own, unsigned count)
{
    struct psw_lcore_draft *its = &draft->lcores[lcore];
    struct psw_lcore_plan *plan = &draft->core->lcores[lcore];
    uint32_t weights[PSW_MAX_INPUTS + PSW_MAX_PORTS + 1], reserved = 0;
    uint64_t hash = choice->spare_halvings + 1;
    for (unsigned i = 0; i < count; i++) {
        reserved += weights[i] = choice->tasks[own[i] - 1].weight;
        hash = (hash ^ weights[i]) * UINT64_C(0x100000001b3);
    }
    if (its->order && hash == its->weights)
        return 0;
    weights[count] = (uint32_t)fmax(1, reserved >> choice->spare_halvings);
    its->weights = hash;
    plan->slot_count = reserved + weights[count];
    free(its->order);
    free(plan->slots);
    its->order = calloc(plan->slot_count, sizeof(*its->order));
    plan->slots = calloc(plan->slot_count, sizeof(*plan->slots));
    /* Refining smooths the paths of a Clos frame; for one sequence, HuRR's order is its start. */
    const enum psw_scheduler scheduler = draft->config->fabric.scheduler;
    const struct psw_plan_options options = {
        .scheduler = scheduler == PSW_SCHEDULER_REFINED ? PSW_SCHEDULER_HURR : scheduler};
    if (!its->order || !plan->slots ||
        (count && psw_plan_sequence(weights, count + 1, &options, its->order, NULL)))
        return -ENOMEM;
    for (unsigned slot = 0; slot < plan->slot_count; slot++)
        its->order[slot] = own[its->order[slot]];
    return 0;
}

/* Writes the slots, and finds every period from them, twice round to take in the wrap. */
static void measure(struct psw_core_draft *draft, const struct psw_choice *choice, unsigned lcore,
                    double *ends)
{
    struct psw_lcore_draft *its = &draft->lcores[lcore];
    struct psw_lcore_plan *plan = &draft->core->lcores[lcore];
    /* Without any reservation, a turn is never cut short. */
    const double last_turn = draft->config->reservation_count ? 0 : choice->spare_budget;
    const struct psw_task spare = {.budget = choice->spare_budget,
                                   .step = its->spare_step + last_turn};
    double time = 0;
    for (unsigned at = 0; at < 2 * plan->slot_count; at++) {
        const unsigned slot = at % plan->slot_count, entry = its->order[slot];
        const struct psw_task *task = entry ? &draft->tasks[entry - 1] : &spare;
        double *period = entry ? &draft->tasks[entry - 1].period : &its->spare_period;
        plan->slots[slot] =
            (struct psw_slot){task->kind, task->port, task->queue, (uint32_t)ceil(task->budget),
                              (uint32_t)fmin(ceil(task->budget + task->step), 4e9)};
        time += plan->slots[slot].length_ns;
        *period = at < plan->slot_count ? 0 : fmax(*period, time - ends[entry]);
        ends[entry] = time;
    }
    plan->frame_ns = time / 2;
}

/* Budgets and periods depend on each other, and grow together until they agree. */
static void size_slots(struct psw_core_draft *draft, const struct psw_choice *choice,
                       unsigned lcore, const uint16_t *own, unsigned count, double *ends)
{
    struct psw_lcore_plan *plan = &draft->core->lcores[lcore];
    const double largest = largest_share(draft, own, count);
    plan->reserved_load = 0;
    for (unsigned i = 0; i < count; i++) {
        draft->tasks[own[i] - 1].budget = 0;
        plan->reserved_load += draft->tasks[own[i] - 1].work.load;
    }
    for (unsigned round = 0; round < ROUNDS; round++) {
        measure(draft, choice, lcore, ends);
        bool grown = false;
        for (unsigned i = 0; i < count; i++) {
            struct psw_task *task = &draft->tasks[own[i] - 1];
            const struct psw_task_choice *chosen = &choice->tasks[own[i] - 1];
            const struct psw_work work = psw_task_work(draft, task);
            const double needed = HEADROOM * needed_share(draft, task);
            /* Long slots buy an overbooked task nothing: it has the spare ones too. */
            const double steady = needed > largest ? 0 : needed * task->period;
            const double burst =
                work.burst + work.load * (task->kind == PSW_SLOT_SEND ? 4 : 1) * task->period;
            const double budget =
                fmin(fmax(steady, fmin(burst, chosen->most)), LONGEST_BUDGET_NS) + 1;
            grown |= budget > 1.002 * task->budget;
            task->budget = budget;
        }
        if (!grown)
            break;
    }
    measure(draft, choice, lcore, ends);
}

int psw_draft_order(struct psw_core_draft *draft, const struct psw_choice *choice)
{
    double *ends = calloc(draft->task_count + 1, sizeof(*ends));
    int result = ends ? 0 : -ENOMEM;
    for (unsigned lcore = 0; lcore < draft->core->lcore_count && !result; lcore++) {
        uint16_t own[PSW_MAX_INPUTS + PSW_MAX_PORTS + 1];
        unsigned count = 0;
        for (unsigned index = 0; index < draft->task_count; index++)
            if (draft->tasks[index].lcore == lcore)
                own[count++] = (uint16_t)(index + 1);
        own[count] = 0;
        if (!(result = put_in_order(draft, choice, lcore, own, count)))
            size_slots(draft, choice, lcore, own, count, ends);
    }
    free(ends);
    return result;
}
