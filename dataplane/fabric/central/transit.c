/* SPDX-License-Identifier: BSD-3-Clause */
#include "fabric/central/transit.h"

#include "fabric/central/sender.h"
#include "fabric/central/tokens.h"

#include <rte_ring.h>

/* From one ring in one pass. */
#define MOST_CELLS 64

static void land(struct psw_lane *lane, struct psw_transit *transit)
{
    struct psw_module *module = lane->common->modules[transit->cell.via];
    struct psw_path *path = &module->paths[transit->cell.output];
    if (!path->first_cell) {
        psw_module_tick(module);
        path->transit_moved = module->next_slot;
    }
    transit->next = NULL;
    *(path->first_cell ? &path->last_cell->next : &path->first_cell) = transit;
    path->last_cell = transit;
    psw_sender_add(&path->transit, transit->cell.bytes);
}

static bool post(struct psw_lane *lane, const struct psw_lane *to, struct rte_ring *ring,
                 struct psw_detour *cell)
{
    lane->written |= PSW_BIT(to->index);
    lane->moved++;
    return !rte_ring_sp_enqueue_elem(ring, cell, sizeof(*cell));
}

bool psw_transit_send(struct psw_lane *lane, struct psw_detour cell)
{
    const struct psw_lane *to = lane->common->modules[cell.via]->lane;
    if (to != lane)
        return post(lane, to, to->detours[lane->index], &cell);
    struct psw_transit *transit = psw_stock_take(&lane->cells);
    if (!transit)
        return false;
    transit->cell = cell;
    land(lane, transit);
    return true;
}

void psw_transit_take(struct psw_path *path, uint32_t bytes)
{
    struct psw_transit *transit = path->first_cell;
    psw_sender_take(&path->transit, bytes);
    path->transit_moved = path->module->next_slot;
    if ((transit->cell.bytes -= bytes))
        return;
    path->first_cell = transit->next;
    psw_stock_give(&path->module->lane->cells, &transit->spare, &transit->spare);
}

uint64_t psw_transit_deliver(struct psw_path *path, uint64_t most)
{
    struct psw_lane *lane = path->module->lane;
    struct psw_detour cell = path->first_cell->cell;
    const struct psw_lane *home = lane->common->modules[cell.source]->lane;
    cell.bytes = (uint32_t)RTE_MIN((uint64_t)cell.bytes, most);
    if (home == lane)
        psw_sender_return(lane, cell.sender, cell.bytes, cell.hops);
    else if (!post(lane, home, home->returns[lane->index], &cell))
        return 0;
    psw_transit_take(path, cell.bytes);
    return cell.bytes;
}

/* Returns are always taken, so two lanes whose transit queues are full cannot block each other. */
static void read_from(struct psw_lane *lane, unsigned other)
{
    struct psw_detour cell;
    unsigned count = 0;
    for (;
         count < MOST_CELLS && !rte_ring_sc_dequeue_elem(lane->returns[other], &cell, sizeof(cell));
         count++)
        psw_sender_return(lane, cell.sender, cell.bytes, cell.hops);
    bool more = count == MOST_CELLS;
    lane->moved += count;
    for (count = 0;; count++) {
        struct psw_transit *transit = count < MOST_CELLS ? psw_stock_take(&lane->cells) : NULL;
        more |= !transit;
        if (!transit)
            break;
        if (rte_ring_sc_dequeue_elem(lane->detours[other], &transit->cell, sizeof(cell))) {
            psw_stock_give(&lane->cells, &transit->spare, &transit->spare);
            break;
        }
        land(lane, transit);
    }
    if (!more)
        lane->unread &= ~PSW_BIT(other);
}

void psw_transit_read_rings(struct psw_lane *lane)
{
    lane->unread |= __atomic_exchange_n(&lane->bell, 0, __ATOMIC_ACQUIRE);
    FOR_EACH_BIT (other, lane->unread)
        read_from(lane, other);
}

void psw_transit_ring_bells(struct psw_lane *lane)
{
    FOR_EACH_BIT (other, lane->written)
        __atomic_fetch_or(&lane->common->lanes[other]->bell, PSW_BIT(lane->index),
                          __ATOMIC_RELEASE);
    lane->written = 0;
}
