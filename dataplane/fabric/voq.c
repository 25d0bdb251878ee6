/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Virtual output queues: the only place where the fabric refuses a packet. A flow may have a window
 * of packets beyond its VOQ. So a full output pushes back to here, no token is spent on a packet
 * that would be dropped later, and sequence numbers have no gaps.
 */
#include "fabric/state.h"

/* Brings `sent` up to date after packets have passed the VOQ by. */
static void close_edge(struct psw_voq *voq)
{
    if (voq->flow->edge)
        voq->sent = voq->flow->packets - voq->dropped;
    voq->flow->edge = 0;
}

static void look_at_output(const struct psw_fabric *fabric, struct psw_voq *voq)
{
    voq->released = psw_counter_read(&fabric->output_flows[voq->flow->id].released);
}

/* As last seen. A reservation widens the window, but not over a packet that may be overtaken. */
static int64_t window_room(const struct psw_fabric *fabric, const struct psw_voq *voq)
{
    uint64_t window = fabric->window + (voq->released >= voq->deflected_to ? voq->allowance : 0);
    return (int64_t)(voq->released + window - voq->sent);
}

/* Reads the output module's cache line only when the last look no longer suffices. */
static bool window_open(const struct psw_fabric *fabric, struct psw_voq *voq)
{
    if (window_room(fabric, voq) <= 0)
        look_at_output(fabric, voq);
    return window_room(fabric, voq) > 0;
}

static void open_edge(const struct psw_fabric *fabric, struct psw_voq *voq)
{
    struct psw_input_flow *flow = voq->flow;
    flow->edge = flow->packets + (uint64_t)RTE_MAX(window_room(fabric, voq), (int64_t)0);
    flow->skew = (uint16_t)(voq->sent - flow->packets);
}

bool psw_voq_may_deflect(const struct psw_fabric *fabric, struct psw_voq *voq)
{
    if (voq->sent - voq->released >= fabric->window)
        look_at_output(fabric, voq);
    return voq->sent - voq->released < fabric->window;
}

static uint64_t buffers_held(const struct psw_fabric *fabric, struct psw_voq *voq)
{
    uint64_t admitted =
        voq->flow->edge ? voq->flow->packets - voq->dropped : voq->sent + voq->queue.cells.length;
    if (admitted == voq->released)
        return 0;
    look_at_output(fabric, voq);
    const uint32_t *extra_released = &fabric->output_flows[voq->flow->id].extra_released;
    return admitted - voq->released +
           (uint32_t)(voq->extra_buffers - __atomic_load_n(extra_released, __ATOMIC_RELAXED));
}

void psw_input_recount(struct psw_input *input)
{
    const struct psw_fabric *fabric = input->module->fabric;
    input->held = 0;
    input->held_exact = true;
    for (unsigned target = 0; target < fabric->port_count * fabric->class_count; target++) {
        struct psw_voq *voq = &input->voqs[target];
        uint64_t held = buffers_held(fabric, voq);
        input->held += held - RTE_MIN(held, (uint64_t)voq->allowance);
    }
}

/*
 * PSW_DROP_COUNT if the packet may stay. Beyond its allowance a flow may hold no more than its
 * input still has free, so congested flows always leave room for the others (dynamic thresholds).
 */
static enum psw_drop find_room(struct psw_input *input, struct psw_voq *voq, unsigned buffers)
{
    const struct psw_fabric *fabric = input->module->fabric;
    bool queue_full = voq->queue.cells.length >= fabric->queue_limit;
    if (queue_full && !voq->allowance)
        return PSW_DROP_VOQ_FULL;
    if (input->module->nodes.available <= input->module->transit_room)
        return PSW_DROP_BUFFER_FULL;
    if (!queue_full && 2 * input->held + buffers <= fabric->buffer_limit) {
        input->held += buffers;
        return PSW_DROP_COUNT;
    }
    uint64_t held = buffers_held(fabric, voq) + buffers;
    if (held <= voq->allowance)
        return PSW_DROP_COUNT;
    if (queue_full)
        return PSW_DROP_VOQ_FULL;
    /* Recounting pays only if it leaves a margin, so it is done once for a burst at most. */
    if (!input->held_exact)
        psw_input_recount(input);
    if (input->held + held - voq->allowance > fabric->buffer_limit)
        return PSW_DROP_BUFFER_FULL;
    input->held += buffers;
    return PSW_DROP_COUNT;
}

static void block(struct psw_input_module *module, struct psw_voq *voq)
{
    voq->next_blocked = module->blocked[voq->port];
    module->blocked[voq->port] = voq;
    module->blocked_ports |= PSW_BIT(voq->port);
    module->progress_seen[voq->port] = UINT64_MAX;
}

static void await_tokens(struct psw_input_module *module, struct psw_voq *voq)
{
    psw_arbiter_list(&voq->path->arbiter, &voq->queue, module->now);
    voq->path->gate = NULL;
    module->backlogged |= PSW_BIT(voq->path->index);
}

static bool path_free(struct psw_input_module *module, struct psw_path *path)
{
    if (path->arbiter.length)
        return false;
    psw_path_top_up(module, path);
    return path->credit > 0 && psw_path_has_room(module, path);
}

void psw_voq_admit(struct psw_input *input, unsigned target, struct psw_cell cell)
{
    struct psw_input_module *module = input->module;
    const struct psw_fabric *fabric = module->fabric;
    struct psw_voq *voq = &input->voqs[target];
    struct psw_path *path = voq->path;
    close_edge(voq);
    psw_counter_add(&voq->flow->packets, 1);
    psw_counter_add(&voq->flow->bytes, psw_cell_wire(&cell));

    enum psw_drop reason = find_room(input, voq, 1 + psw_cell_extra_buffers(&cell));
    if (reason != PSW_DROP_COUNT) {
        psw_counter_add(&voq->dropped, 1);
        psw_counter_add(&input->dropped[reason], 1);
        rte_pktmbuf_free(cell.packet);
        return;
    }
    voq->extra_buffers += psw_cell_extra_buffers(&cell);
    cell.flow = voq->flow->id;
    bool first = !voq->queue.cells.length, open = first && window_open(fabric, voq);
    if (open && path_free(module, path)) {
        cell.sequence = (uint16_t)voq->sent++;
        *path->link.cursor++ = cell;
        path->credit -= psw_cell_wire(&cell);
        path->gate = path->link.end;
        open_edge(fabric, voq);
        return;
    }
    psw_queue_push(&path->arbiter, &voq->queue, psw_node_take(&module->nodes, &cell, module->now));
    if (open)
        await_tokens(module, voq);
    else if (first)
        block(module, voq);
}

struct psw_cell psw_path_take(struct psw_input_module *module, struct psw_path *path,
                              struct psw_queue *queue)
{
    struct psw_cell cell = psw_queue_pop(&path->arbiter, queue, &module->nodes);
    if (queue == &path->transit) {
        module->transit_room++;
        path->transit_moved = module->next_slot;
        return cell;
    }
    struct psw_voq *voq = (struct psw_voq *)queue;
    cell.sequence = (uint16_t)voq->sent++;
    if (queue->listed && !window_open(module->fabric, voq)) {
        psw_arbiter_unlist(&path->arbiter, queue);
        block(module, voq);
    }
    return cell;
}

void psw_input_module_unblock(struct psw_input_module *module)
{
    const struct psw_fabric *fabric = module->fabric;
    FOR_EACH_BIT (port, module->blocked_ports) {
        uint64_t progress = __atomic_load_n(&fabric->ports[port]->progress, __ATOMIC_ACQUIRE);
        if (progress == module->progress_seen[port])
            continue;
        module->progress_seen[port] = progress;
        for (struct psw_voq **link = &module->blocked[port], *voq; (voq = *link);) {
            look_at_output(fabric, voq);
            /* Waiting for an eighth of the window spares a change of lists for every packet. */
            if (window_room(fabric, voq) < fabric->window / 8) {
                link = &voq->next_blocked;
                continue;
            }
            *link = voq->next_blocked;
            await_tokens(module, voq);
        }
        if (!module->blocked[port])
            module->blocked_ports &= ~PSW_BIT(port);
    }
}

void psw_input_apply_rules(struct psw_input *input)
{
    struct psw_input_module *module = input->module;
    unsigned classes = module->fabric->class_count;
    for (unsigned target = 0; target < module->fabric->port_count * classes; target++) {
        struct psw_voq *voq = &input->voqs[target];
        struct psw_terms terms =
            psw_rules_terms(module->policy->rules, input->port, voq->port, target % classes);
        struct psw_meter *meter = NULL;
        if (terms.rate) {
            meter = &input->voqs[voq->port * classes + terms.first_class].meter;
            psw_meter_set(meter, terms.rate, terms.burst, module->now);
        }
        psw_arbiter_reserve(&voq->path->arbiter, &voq->queue, meter, module->now);
        close_edge(voq);
        voq->allowance = terms.buffers;
        if (voq->queue.listed && !window_open(module->fabric, voq)) {
            psw_arbiter_unlist(&voq->path->arbiter, &voq->queue);
            block(module, voq);
        }
        module->progress_seen[voq->port] = UINT64_MAX;
    }
    psw_input_recount(input);
}
