/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Deflection: a path with more than its tokens can carry borrows the idle tokens of its module's
 * other paths. The packet lands at the wrong module, and waits there in a transit queue for the
 * path to its own output, like one more flow without a reservation.
 */
#include "fabric/state.h"

void psw_deflect_land(struct psw_input_module *module)
{
    const struct psw_fabric *fabric = module->fabric;
    FOR_EACH_BIT (from, module->unread) {
        const struct psw_cell *cells;
        bool more;
        unsigned count = psw_ring_show(module->detours[from], module->transit_room, &cells, &more);
        for (unsigned i = 0; i < count; i++) {
            unsigned port = cells[i].flow / fabric->flow_stride;
            struct psw_path *path = &module->paths[fabric->module_of[port]];
            psw_queue_push(&path->arbiter, &path->transit,
                           psw_node_take(&module->nodes, &cells[i], module->now));
            if (!path->transit.listed) {
                psw_arbiter_list(&path->arbiter, &path->transit, module->now);
                path->transit_moved = module->next_slot;
                path->gate = NULL;
                module->backlogged |= PSW_BIT(path->index);
            }
        }
        module->transit_room -= count;
        psw_ring_consume(module->detours[from], count);
        if (!more)
            module->unread &= ~PSW_BIT(from);
    }
}

/*
 * Nothing is deflected toward a path without spare tokens, but a reload can reserve them all under
 * packets that have landed. Their numbers go on alone and for free, so that their flows do not
 * wait.
 */
static void give_up_transit(struct psw_input_module *module, struct psw_path *path)
{
    if (module->next_slot <= path->transit_moved + psw_transit_patience(module->policy))
        return;
    while (path->transit.listed && psw_path_has_room(module, path)) {
        struct psw_cell cell = psw_path_take(module, path, &path->transit);
        rte_pktmbuf_free(cell.packet);
        cell.packet = NULL;
        *path->link.cursor++ = cell;
    }
}

/* The backlog that a path clears about as soon as a detour would: two tokens and eight slots. */
static uint64_t short_backlog(const struct psw_input_module *module, unsigned output)
{
    uint64_t quantum = module->fabric->quantum;
    return 2 * quantum +
           8 * quantum * module->next.per_frame[output] / module->policy->timetable.frame_size;
}

static bool overflows(const struct psw_input_module *module, const struct psw_path *path)
{
    return path->arbiter.bytes > 2 * short_backlog(module, path->index);
}

/* Reserved flows stay on their path: waiting for a deflected packet could cost them their rate. */
static bool may_deflect(const struct psw_input_module *module, struct psw_path *path,
                        struct psw_queue *queue)
{
    const struct psw_fabric *fabric = module->fabric;
    const struct psw_cell *head = &queue->cells.head->cell;
    if (queue->meter || psw_cell_hops(head) >= module->policy->rules->config->fabric.hops)
        return false;
    const struct psw_output_port *port = fabric->ports[head->flow / fabric->flow_stride];
    if (__atomic_load_n(&port->full, __ATOMIC_RELAXED))
        return false;
    return queue == &path->transit || psw_voq_may_deflect(fabric, (struct psw_voq *)queue);
}

/* The longest queue is the nearest to losing packets. */
static struct psw_queue *choose_queue(const struct psw_input_module *module, struct psw_path *path)
{
    struct psw_queue *queue, *longest = NULL;
    TAILQ_FOREACH (queue, &path->arbiter.turns, turn)
        if ((!longest || queue->cells.length > longest->cells.length) &&
            may_deflect(module, path, queue))
            longest = queue;
    return longest;
}

static bool detour_has_room(struct psw_input_module *module, struct psw_path *lender)
{
    if (lender->detour.cursor != lender->detour.end)
        return true;
    module->crossed += psw_link_flush(&lender->detour);
    module->deflected_to |= PSW_BIT(lender->index);
    return psw_link_open(&lender->detour);
}

/* Sends up to one token's worth. False if the path has nothing that may be deflected. */
static bool borrow(struct psw_input_module *module, struct psw_path *path, struct psw_path *lender)
{
    struct psw_queue *queue = overflows(module, path) ? choose_queue(module, path) : NULL;
    if (!queue)
        return false;
    int64_t floor = RTE_MAX(lender->credit - module->fabric->quantum, (int64_t)0);
    do {
        struct psw_cell cell = psw_path_take(module, path, queue);
        cell.size += PSW_CELL_HOP;
        *lender->detour.cursor++ = cell;
        lender->credit -= psw_cell_wire(&cell);
        if (queue != &path->transit)
            ((struct psw_voq *)queue)->deflected_to = ((struct psw_voq *)queue)->sent;
    } while (lender->credit > floor && queue->listed && may_deflect(module, path, queue) &&
             detour_has_room(module, lender));
    return true;
}

/* Offers one idle path's credit to the `wanting` paths in turn. Returns those that want more. */
static uint64_t lend(struct psw_input_module *module, struct psw_path *lender, uint64_t wanting)
{
    psw_path_top_up(module, lender);
    if (lender->credit <= 0 || !module->next.per_frame[lender->index])
        return wanting;
    uint64_t welcome = module->policy->roomy[lender->index] & ~PSW_BIT(lender->index) &
                       ~psw_counter_read(&module->fabric->input_modules[lender->index]->busy);
    while (wanting & welcome && lender->credit > 0 && detour_has_room(module, lender)) {
        uint64_t later = wanting & welcome & (UINT64_MAX << module->next_overflow);
        unsigned output = (unsigned)__builtin_ctzll(later ? later : wanting & welcome);
        module->next_overflow = (output + 1) % PSW_MAX_MODULES;
        if (!borrow(module, &module->paths[output], lender))
            wanting &= ~PSW_BIT(output);
    }
    return wanting;
}

void psw_deflect(struct psw_input_module *module)
{
    const struct psw_fabric *fabric = module->fabric;
    const struct psw_policy *policy = module->policy;
    uint64_t wanting = 0, busy = 0;
    FOR_EACH_BIT (output, module->backlogged) {
        struct psw_path *path = &module->paths[output];
        if (path->transit.listed && policy->starved[module->index] & PSW_BIT(output))
            give_up_transit(module, path);
        /* With credit left, the ring is full: its consumer is what holds the path back. */
        if (policy->rules->config->fabric.deflection && path->credit <= 0 &&
            overflows(module, path))
            wanting |= PSW_BIT(output);
    }
    module->overflowing = wanting;
    uint64_t idle = psw_all_modules(fabric) & ~module->backlogged & ~PSW_BIT(module->index);
    FOR_EACH_BIT (lender, wanting ? idle : 0)
        if (wanting)
            wanting = lend(module, &module->paths[lender], wanting);
    FOR_EACH_BIT (lender, module->deflected_to)
        module->crossed += psw_link_flush(&module->paths[lender].detour);

    FOR_EACH_BIT (output, module->backlogged) {
        const struct psw_path *path = &module->paths[output];
        if (path->arbiter.bytes > short_backlog(module, path->index))
            busy |= PSW_BIT(output);
        if (!path->arbiter.length)
            module->backlogged &= ~PSW_BIT(output);
    }
    if (busy != module->busy)
        psw_counter_set(&module->busy, busy);
}
