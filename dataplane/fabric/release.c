/* SPDX-License-Identifier: BSD-3-Clause */
/* A packet's last stage: it is handed over or dropped, and either opens its flow's window. */
#include "fabric/state.h"

static void release_buffers(struct psw_output_flow *flow, const struct psw_cell *cell)
{
    __atomic_store_n(&flow->extra_released, flow->extra_released + psw_cell_extra_buffers(cell),
                     __ATOMIC_RELAXED);
}

static void show_progress(struct psw_output_port *port, unsigned count)
{
    __atomic_store_n(&port->progress, port->progress + count, __ATOMIC_RELEASE);
    port->module->progressed |= port->bit;
}

void psw_output_drop(struct psw_fabric *fabric, const struct psw_cell *cell, enum psw_drop reason)
{
    struct psw_output_flow *flow = &fabric->output_flows[cell->flow];
    rte_pktmbuf_free(cell->packet);
    psw_counter_add(&fabric->output_queues[cell->flow].dropped, 1);
    psw_counter_add(&flow->port->dropped[reason], 1);
    release_buffers(flow, cell);
    psw_counter_add(&flow->released, 1);
    show_progress(flow->port, 1);
}

static void step_past(struct psw_output_port *port, unsigned count)
{
    port->taken += count;
    if (port->taken < port->ready)
        return;
    port->taken = port->ready = 0;
    port->gate = port->arbiter.length ? 0 : PSW_MAX_READY;
    port->module->ready &= ~port->bit;
}

unsigned psw_fabric_peek(struct psw_fabric *fabric, unsigned port_index, struct rte_mbuf ***packets)
{
    struct psw_output_port *port = fabric->ports[port_index];
    *packets = port->packets + port->taken;
    return port->ready - port->taken;
}

static __rte_always_inline void count_sent(struct psw_output_flow *flows,
                                           const struct psw_receipt *receipt, unsigned count,
                                           bool in_runs)
{
    for (const struct psw_receipt *end = receipt + count; receipt < end;) {
        const uint16_t id = receipt->flow;
        uint64_t packets = 0, bytes = 0;
        do {
            struct psw_cell cell = {.size = receipt++->size};
            if (unlikely(cell.size > PSW_CELL_PLAIN)) {
                release_buffers(&flows[id], &cell);
                cell.size = psw_cell_wire(&cell);
            }
            packets++;
            bytes += cell.size;
        } while (in_runs && receipt < end && receipt->flow == id);
        psw_counter_add(&flows[id].bytes, bytes);
        psw_counter_add(&flows[id].released, packets);
    }
}

void psw_fabric_commit(struct psw_fabric *fabric, unsigned port_index, unsigned count)
{
    struct psw_output_port *port = fabric->ports[port_index];
    if (!count)
        return;
    if (fabric->in_runs)
        count_sent(fabric->output_flows, port->receipts + port->taken, count, true);
    else
        count_sent(fabric->output_flows, port->receipts + port->taken, count, false);
    show_progress(port, count);
    step_past(port, count);
}

void psw_fabric_discard(struct psw_fabric *fabric, unsigned port_index, unsigned count,
                        enum psw_drop reason)
{
    struct psw_output_port *port = fabric->ports[port_index];
    for (unsigned at = port->taken; at < port->taken + count; at++) {
        const struct psw_receipt *receipt = &port->receipts[at];
        struct psw_cell cell = {port->packets[at], receipt->size, receipt->flow, receipt->sequence};
        psw_output_drop(fabric, &cell, reason);
    }
    step_past(port, count);
}

unsigned psw_fabric_dequeue(struct psw_fabric *fabric, unsigned port, struct rte_mbuf **packets,
                            unsigned room)
{
    struct rte_mbuf **ready;
    unsigned count = RTE_MIN(psw_fabric_peek(fabric, port, &ready), room);
    for (unsigned i = 0; i < count; i++)
        packets[i] = ready[i];
    psw_fabric_commit(fabric, port, count);
    return count;
}
