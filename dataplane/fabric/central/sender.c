/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/central/sender.h"

#include "fabric/output/outlet.h"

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

/* Bytes have no packet of their own, so they are counted in packets of the VOQ's mean length. */
static void count_detour(struct psw_lane *lane, struct psw_flow *flow, uint64_t bytes,
                         unsigned hops)
{
    flow->detoured += bytes;
    if (!flow->length)
        return;
    uint64_t mean = (flow->in - flow->out) / flow->length, packets = flow->detoured / mean;
    flow->detoured -= packets * mean;
    psw_counter_add(&flow->deflected, packets);
    psw_counter_add(&flow->hops, packets * hops);
    psw_counter_add(&lane->deflected[hops], packets);
}

/* Each flow gets of the bytes what its part is of all that were outstanding. */
static void share_out(struct psw_lane *lane, struct psw_copies_sender *copies, uint64_t bytes,
                      unsigned hops)
{
    const uint64_t outstanding = copies->sender.waiting + copies->sender.away + bytes;
    FOR_EACH_BIT (port, copies->ports) {
        struct psw_flow *flow = &copies->flows[port];
        uint64_t part = flow->copied;
        if (bytes < outstanding)
            part = (uint64_t)((double)bytes * (double)part / (double)outstanding) + 1;
        part = RTE_MIN(part, flow->copied);
        if (!(flow->copied -= part))
            copies->ports &= ~PSW_BIT(port);
        if (hops)
            count_detour(lane, flow, part, hops);
        psw_outlet_offer(lane, flow);
    }
}

void psw_sender_arrive(struct psw_lane *lane, struct psw_path_sender *sender, uint64_t bytes)
{
    if (sender->kind == PSW_SENDER_COPIES)
        share_out(lane, container_of(sender, struct psw_copies_sender, sender), bytes, 0);
    else
        psw_outlet_offer(lane, container_of(sender, struct psw_flow, sender));
}

void psw_sender_return(struct psw_lane *lane, struct psw_path_sender *sender, uint64_t bytes,
                       unsigned hops)
{
    /* A grant may have sent the same bytes again, on their own path. */
    bytes = RTE_MIN(bytes, sender->away);
    sender->away -= bytes;
    if (sender->kind == PSW_SENDER_COPIES)
        return share_out(lane, container_of(sender, struct psw_copies_sender, sender), bytes, hops);
    struct psw_flow *flow = container_of(sender, struct psw_flow, sender);
    count_detour(lane, flow, bytes, hops);
    psw_outlet_offer(lane, flow);
}

/* Copies that no flow waits for any longer need not cross. */
static void trim(struct psw_copies_sender *copies)
{
    uint64_t needed = 0;
    FOR_EACH_BIT (port, copies->ports)
        needed += copies->flows[port].copied;
    if (needed < copies->sender.waiting)
        psw_sender_take(&copies->sender, copies->sender.waiting - needed);
}

void psw_flow_hasten(struct psw_flow *flow, uint64_t bytes)
{
    uint64_t part = RTE_MIN(bytes, flow->sender.waiting);
    if (part)
        psw_sender_take(&flow->sender, part);
    bytes -= part;
    if ((part = RTE_MIN(bytes, flow->copied))) {
        struct psw_copies_sender *copies = &flow->input->rows[flow->row]->copies[flow->path->index];
        flow->copied -= part;
        if (flow->row >= PSW_GROUP_ROW && !flow->free_rider)
            psw_sender_take(&copies->sender, RTE_MIN(part, copies->sender.waiting));
        /* The other ports of a group must still be reached, by their grants or by a turn. */
        if (!copies->sender.waiting && !copies->sender.away)
            share_out(flow->input->lane, copies, 0, 0);
        trim(copies);
    }
    bytes -= part;
    flow->sender.away -= RTE_MIN(bytes, flow->sender.away);
}

void psw_copies_add(struct psw_copies_sender *copies, uint64_t ports, uint64_t bytes)
{
    if (!bytes)
        return;
    copies->ports |= ports;
    psw_sender_add(&copies->sender, bytes);
}
