/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/links/sender.h"

#include "fabric/output/arbiter.h"

void psw_sender_add(struct psw_path_sender *sender, uint64_t bytes)
{
    struct psw_path *path = sender->path;
    sender->waiting += bytes;
    path->waiting += bytes;
    psw_path_wake(path);
    if (sender->turn.listed)
        return;
    psw_turns_join(&path->turns, &sender->turn);
    ++*sender->siblings;
}

void psw_sender_take(struct psw_path_sender *sender, uint64_t bytes)
{
    sender->path->waiting -= bytes;
    if ((sender->waiting -= bytes) || !sender->turn.listed)
        return;
    psw_turns_leave(&sender->path->turns, &sender->turn);
    --*sender->siblings;
    sender->turn.deficit = 0;
}

static uint64_t part_of(uint64_t amount, uint64_t part, uint64_t whole)
{
    return part == whole ? amount : (uint64_t)((unsigned __int128)amount * part / whole);
}

/* Bytes have no packet of their own, so they are counted in packets of the VOQ's mean length. */
static void count_detour(struct psw_worker *worker, struct psw_flow *flow, uint64_t bytes,
                         unsigned hops)
{
    flow->detoured += bytes;
    if (!flow->length)
        return;
    const uint64_t mean = flow->backlog / flow->length, packets = flow->detoured / mean;
    flow->detoured -= packets * mean;
    psw_counter_add(&flow->deflected, packets);
    psw_counter_add(&flow->hops, packets * hops);
    psw_counter_add(&worker->deflected[hops], packets);
}

void psw_sender_arrive(struct psw_worker *worker, struct psw_path_sender *sender, uint64_t bytes,
                       unsigned hops)
{
    struct psw_flow *flow = container_of(sender, struct psw_flow, sender);
    sender->away -= hops ? bytes : 0;
    const uint64_t crossed =
        part_of(flow->uncrossed, bytes, sender->waiting + sender->away + bytes);
    flow->uncrossed -= crossed;
    if (hops)
        count_detour(worker, flow, crossed, hops);
    psw_output_ask_turn(worker, flow);
}

void psw_transit_take(struct psw_path *path, uint32_t bytes)
{
    struct psw_transit *cell = path->first_cell;
    psw_sender_take(&path->transit, bytes);
    path->transit_moved = path->module->next_slot;
    if ((cell->bytes -= bytes))
        return;
    path->first_cell = cell->next;
    psw_slab_give(&path->module->worker->links->cells, &cell->spare, &cell->spare);
}

uint64_t psw_transit_deliver(struct psw_path *path, uint64_t most)
{
    const struct psw_transit *cell = path->first_cell;
    const uint32_t bytes = (uint32_t)RTE_MIN((uint64_t)cell->bytes, most);
    psw_sender_arrive(path->module->worker, cell->sender, bytes, cell->hops);
    psw_transit_take(path, bytes);
    return bytes;
}

void psw_link_forget(struct psw_flow *flow, uint64_t wire)
{
    struct psw_path_sender *sender = &flow->sender;
    const uint64_t part = RTE_MIN(wire, flow->uncrossed);
    if (!part)
        return;
    const uint64_t toll = part_of(sender->waiting + sender->away, part, flow->uncrossed);
    psw_sender_take(sender, RTE_MIN(toll, sender->waiting));
    flow->uncrossed -= part;
}
