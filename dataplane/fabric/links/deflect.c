/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/links/deflect.h"

#include "fabric/links/sender.h"
#include "fabric/links/tokens.h"

/* Senders to look at for one cell. The turns go round, so all are seen in the end. */
#define CANDIDATES 16

/* A flow with more than this many tokens' worth before its port gains nothing by a detour. */
#define ENOUGH_CROSSED 16

/* The backlog that a path clears about as soon as a detour would: two tokens and eight slots. */
static uint64_t short_backlog(const struct psw_path *path)
{
    const struct psw_module *module = path->module;
    uint64_t quantum = module->worker->rules->config->fabric.quantum;
    return 2 * quantum + 8 * quantum * module->next.per_frame[path->index] /
                             module->worker->policy->timetable.frame_size;
}

static bool overflows(const struct psw_path *path)
{
    return path->waiting > (path->pressed ? 0 : 2 * short_backlog(path));
}

static bool waits_for_port(const struct psw_worker *worker, const struct psw_flow *flow)
{
    int64_t crossed = psw_flow_crossed(flow);
    return crossed > (int64_t)ENOUGH_CROSSED * worker->rules->config->fabric.quantum &&
           crossed > (int64_t)flow->backlog / 4;
}

static bool may_deflect(const struct psw_worker *worker, const struct psw_path_sender *sender)
{
    if (sender->transit)
        return sender->path->first_cell->hops < worker->rules->config->fabric.hops;
    return !waits_for_port(worker, container_of(sender, const struct psw_flow, sender));
}

/* The longest queue is the nearest to losing packets. */
static struct psw_path_sender *choose_sender(const struct psw_worker *worker,
                                             const struct psw_path *path)
{
    struct psw_path_sender *longest = NULL;
    struct psw_turn *turn = path->turns.first;
    for (unsigned seen = 0; turn && seen < CANDIDATES; turn = turn->next, seen++) {
        struct psw_path_sender *sender = container_of(turn, struct psw_path_sender, turn);
        if ((!longest || sender->waiting > longest->waiting) && may_deflect(worker, sender))
            longest = sender;
    }
    return longest;
}

static void land(struct psw_path *path, struct psw_transit *cell)
{
    if (!path->first_cell) {
        psw_module_tick(path->module);
        path->transit_moved = path->module->next_slot;
    }
    cell->next = NULL;
    *(path->first_cell ? &path->last_cell->next : &path->first_cell) = cell;
    path->last_cell = cell;
    psw_sender_add(&path->transit, cell->bytes);
}

/* Sends one cell. False if the path has nothing that may be deflected, or the cell has no room. */
static bool borrow(struct psw_worker *worker, struct psw_path *path, struct psw_path *lender)
{
    struct psw_path_sender *sender = overflows(path) ? choose_sender(worker, path) : NULL;
    if (!sender)
        return false;
    struct psw_transit *cell = psw_slab_take(&worker->links->cells);
    if (!cell)
        return false;
    *cell = sender->transit ? *path->first_cell
                            : (struct psw_transit){
                                  .sender = sender,
                                  .bytes = (uint32_t)RTE_MIN(sender->waiting, (uint64_t)INT32_MAX)};
    /* A token's worth; or, where one visit covers many slots, a part of all that they brought. */
    const int64_t quantum = worker->rules->config->fabric.quantum;
    const int64_t most = RTE_MAX(quantum, lender->credit / 8);
    cell->bytes = (uint32_t)RTE_MIN((int64_t)cell->bytes, RTE_MIN(most, lender->credit));
    cell->hops++;
    lender->credit -= cell->bytes;
    if (sender->transit) {
        psw_transit_take(path, cell->bytes);
    } else {
        psw_sender_take(sender, cell->bytes);
        sender->away += cell->bytes;
    }
    land(&worker->links->modules[lender->index].paths[path->index], cell);
    return true;
}

/* Offers one idle path's credit to the `wanting` paths in turn. Returns those that want more. */
static uint64_t lend(struct psw_module *module, struct psw_path *lender, uint64_t wanting)
{
    struct psw_worker *worker = module->worker;
    psw_path_top_up(lender);
    if (lender->credit <= 0 || !module->next.per_frame[lender->index])
        return wanting;
    uint64_t welcome = worker->policy->open_to_transit[lender->index] & ~PSW_BIT(lender->index) &
                       ~worker->links->modules[lender->index].busy;
    while (wanting & welcome && lender->credit > 0) {
        uint64_t later = wanting & welcome & (UINT64_MAX << module->next_overflow);
        unsigned output = (unsigned)__builtin_ctzll(later ? later : wanting & welcome);
        module->next_overflow = (output + 1) % PSW_MAX_MODULES;
        if (!borrow(worker, &module->paths[output], lender))
            wanting &= ~PSW_BIT(output);
    }
    return wanting;
}

/*
 * Nothing is deflected toward a path without spare tokens, but a reload can reserve them all under
 * cells that have landed. After four frames those go home for free. Returns the slot for that.
 */
static uint64_t free_starved_cells(struct psw_path *path)
{
    const struct psw_module *module = path->module;
    const struct psw_policy *policy = module->worker->policy;
    if (!path->first_cell || !(policy->starved[module->index] & PSW_BIT(path->index)))
        return UINT64_MAX;
    uint64_t slot = path->transit_moved + 4 * (uint64_t)policy->plan->frame_size;
    if (module->next_slot <= slot)
        return slot;
    while (path->first_cell)
        psw_transit_deliver(path, UINT32_MAX);
    return UINT64_MAX;
}

void psw_deflect(struct psw_module *module)
{
    struct psw_worker *worker = module->worker;
    uint64_t wanting = 0, busy = 0;
    FOR_EACH_BIT (output, worker->rules->config->fabric.deflection ? module->backlogged : 0) {
        const struct psw_path *path = &module->paths[output];
        /* With credit left, it has only just been given work. */
        if (path->credit <= 0 && overflows(path))
            wanting |= PSW_BIT(output);
    }
    uint64_t due = wanting ? module->next_slot : UINT64_MAX;
    uint64_t idle = psw_first_bits(worker->common->module_count) & ~module->backlogged &
                    ~PSW_BIT(module->index);
    /* Lenders take turns to be first, or a small backlog would always crowd the same one. */
    uint64_t later = idle & (UINT64_MAX << module->next_lender);
    for (unsigned half = 0; half < 2 && wanting; half++)
        FOR_EACH_BIT (lender, half ? idle & ~later : later)
            if (wanting && !(wanting = lend(module, &module->paths[lender], wanting)))
                module->next_lender = (lender + 1) % PSW_MAX_MODULES;

    FOR_EACH_BIT (output, module->backlogged) {
        struct psw_path *path = &module->paths[output];
        uint64_t slot = free_starved_cells(path);
        due = RTE_MIN(due, slot);
        if (psw_path_is_idle(path)) {
            module->backlogged &= ~PSW_BIT(output);
            path->pressed = false;
            continue;
        }
        busy |= (uint64_t)(path->waiting > short_backlog(path)) << output;
        if (due > module->next_slot && (slot = psw_path_next_token(path)) < due)
            due = slot;
    }
    module->busy = busy;
    if (!module->backlogged)
        worker->links->backlogged &= ~PSW_BIT(module->index);
    /* A cell that landed during this pass has not had its turn yet. */
    else if (module->due)
        module->due = psw_slot_start(worker->rules, due);
}
