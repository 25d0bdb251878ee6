/* SPDX-License-Identifier: BSD-3-Clause */
/* Emptying a fabric that has stopped, from every place where a packet can wait. */
#include "fabric/state.h"

static void drop(struct psw_fabric *fabric, const struct psw_cell *cell)
{
    psw_output_drop(fabric, cell, cell->packet ? PSW_DROP_SHUTDOWN : PSW_DROP_TRANSIT_TIMEOUT);
}

static void flush_list(struct psw_fabric *fabric, struct psw_list *list)
{
    while (list->length)
        drop(fabric, &psw_list_pop(list)->cell);
}

static void flush_link(struct psw_fabric *fabric, struct psw_link *link)
{
    struct psw_cell cell;
    psw_link_flush(link);
    while (!rte_ring_sc_dequeue_elem(link->ring, &cell, sizeof(cell)))
        drop(fabric, &cell);
}

static void flush_module(struct psw_fabric *fabric, unsigned index)
{
    for (unsigned output = 0; output < fabric->module_count; output++) {
        struct psw_path *path = &fabric->input_modules[index]->paths[output];
        flush_link(fabric, &path->link);
        flush_link(fabric, &path->detour);
        flush_list(fabric, &path->transit.cells);
    }
    const struct psw_resequencer *resequencer = &fabric->output_modules[index]->resequencer;
    for (uint32_t bucket = 0; bucket <= resequencer->mask; bucket++)
        for (struct psw_node **head = &resequencer->buckets[bucket]; *head; *head = (*head)->next)
            drop(fabric, &(*head)->cell);
}

void psw_fabric_flush(struct psw_fabric *fabric)
{
    for (unsigned index = 0; index < fabric->module_count; index++)
        flush_module(fabric, index);
    for (unsigned input = 0; input < fabric->input_count; input++)
        for (unsigned target = 0; target < fabric->port_count * fabric->class_count; target++) {
            struct psw_voq *voq = &fabric->inputs[input]->voqs[target];
            flush_list(fabric, &voq->queue.cells);
            flush_list(fabric, &fabric->output_queues[voq->flow->id].queue.cells);
        }
    for (unsigned index = 0; index < fabric->port_count; index++) {
        struct psw_output_port *port = fabric->ports[index];
        flush_list(fabric, &port->shared.cells);
        psw_fabric_discard(fabric, index, port->ready - port->taken, PSW_DROP_SHUTDOWN);
    }
}
