/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/central/deflect.h"

#include "fabric/central/sender.h"
#include "fabric/central/tokens.h"
#include "fabric/central/transit.h"

/* Senders to look at for one cell. The turns go round, so all are seen in the end. */
#define CANDIDATES 16

/* A flow with more than this many tokens' worth before its port gains nothing by a detour. */
#define ENOUGH_CROSSED 16

/* The backlog that a path clears about as soon as a detour would: two tokens and eight slots. */
static uint64_t short_backlog(const struct psw_path *path)
{
    const struct psw_module *module = path->module;
    uint64_t quantum = module->lane->quantum;
    return 2 * quantum + 8 * quantum * module->next.per_frame[path->index] /
                             module->lane->policy->timetable.frame_size;
}

static bool overflows(const struct psw_path *path)
{
    return path->waiting > (path->pressed ? 0 : 2 * short_backlog(path));
}

static bool waits_for_port(const struct psw_lane *lane, const struct psw_flow *flow)
{
    int64_t crossed = psw_flow_crossed(flow);
    return crossed > (int64_t)ENOUGH_CROSSED * lane->quantum &&
           crossed > (int64_t)(flow->in - flow->out) / 4;
}

static bool may_deflect(const struct psw_lane *lane, const struct psw_path_sender *sender)
{
    if (sender->kind == PSW_SENDER_TRANSIT)
        return sender->path->first_cell->cell.hops < lane->rules->config->fabric.hops;
    if (sender->kind == PSW_SENDER_FLOW)
        return !waits_for_port(lane, container_of(sender, const struct psw_flow, sender));
    const struct psw_copies_sender *copies =
        container_of(sender, const struct psw_copies_sender, sender);
    FOR_EACH_BIT (port, copies->ports)
        if (!waits_for_port(lane, &copies->flows[port]))
            return true;
    return false;
}

/* The longest queue is the nearest to losing packets. */
static struct psw_path_sender *choose_sender(const struct psw_lane *lane,
                                             const struct psw_path *path)
{
    struct psw_path_sender *longest = NULL;
    struct psw_turn *turn = path->turns.first;
    for (unsigned seen = 0; turn && seen < CANDIDATES; turn = turn->next, seen++) {
        struct psw_path_sender *sender = container_of(turn, struct psw_path_sender, turn);
        if ((!longest || sender->waiting > longest->waiting) && may_deflect(lane, sender))
            longest = sender;
    }
    return longest;
}

/* Sends one cell. False if the path has nothing that may be deflected, or the cell has no room. */
static bool borrow(struct psw_lane *lane, struct psw_path *path, struct psw_path *lender)
{
    struct psw_path_sender *sender = overflows(path) ? choose_sender(lane, path) : NULL;
    if (!sender)
        return false;
    struct psw_detour cell = {sender, (uint32_t)RTE_MIN(sender->waiting, (uint64_t)INT32_MAX),
                              0,      (uint8_t)path->module->index,
                              0,      (uint8_t)path->index};
    if (sender->kind == PSW_SENDER_TRANSIT)
        cell = path->first_cell->cell;
    /* A token's worth; live, where a pass covers many slots, a part of all that they brought. */
    int64_t most = RTE_MAX((int64_t)lane->quantum, lane->virtual_clock ? 0 : lender->credit / 8);
    cell.bytes = (uint32_t)RTE_MIN((int64_t)cell.bytes, RTE_MIN(most, lender->credit));
    cell.via = (uint8_t)lender->index;
    cell.hops++;
    if (!psw_transit_send(lane, cell)) {
        lender->credit = 0;
        return true;
    }
    lender->credit -= cell.bytes;
    if (sender->kind == PSW_SENDER_TRANSIT) {
        psw_transit_take(path, cell.bytes);
    } else {
        psw_sender_take(sender, cell.bytes);
        sender->away += cell.bytes;
    }
    return true;
}

/* Offers one idle path's credit to the `wanting` paths in turn. Returns those that want more. */
static uint64_t lend(struct psw_module *module, struct psw_path *lender, uint64_t wanting)
{
    struct psw_lane *lane = module->lane;
    psw_path_top_up(lender);
    if (lender->credit <= 0 || !module->next.per_frame[lender->index])
        return wanting;
    uint64_t welcome = lane->policy->roomy[lender->index] & ~PSW_BIT(lender->index) &
                       ~psw_counter_read(&lane->common->modules[lender->index]->busy);
    while (wanting & welcome && lender->credit > 0) {
        uint64_t later = wanting & welcome & (UINT64_MAX << module->next_overflow);
        unsigned output = (unsigned)__builtin_ctzll(later ? later : wanting & welcome);
        module->next_overflow = (output + 1) % PSW_MAX_MODULES;
        if (!borrow(lane, &module->paths[output], lender))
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
    const struct psw_policy *policy = module->lane->policy;
    if (!path->first_cell || !(policy->starved[module->index] & PSW_BIT(path->index)))
        return UINT64_MAX;
    uint64_t slot = path->transit_moved + 4 * (uint64_t)policy->plan->frame_size;
    if (module->next_slot <= slot)
        return slot;
    while (path->first_cell && psw_transit_deliver(path, UINT32_MAX))
        ;
    return UINT64_MAX;
}

void psw_deflect(struct psw_module *module)
{
    struct psw_lane *lane = module->lane;
    uint64_t wanting = 0, busy = 0;
    FOR_EACH_BIT (output, lane->rules->config->fabric.deflection ? module->backlogged : 0) {
        const struct psw_path *path = &module->paths[output];
        /* With credit left, it has only just been given work. */
        if (path->credit <= 0 && overflows(path))
            wanting |= PSW_BIT(output);
    }
    uint64_t due = wanting ? module->next_slot : UINT64_MAX;
    uint64_t idle =
        psw_first_bits(lane->common->module_count) & ~module->backlogged & ~PSW_BIT(module->index);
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
    if (busy != module->busy)
        psw_counter_set(&module->busy, busy);
    if (!module->backlogged)
        lane->busy_modules &= ~PSW_BIT(module->index);
    /* A cell that landed during this pass has not had its turn yet. */
    else if (module->due)
        module->due = psw_slot_start(lane->rules, due);
}
