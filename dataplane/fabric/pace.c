/* SPDX-License-Identifier: BSD-3-Clause */
/* Output queues, and pacing each port at its rate. */
#include "fabric/state.h"
#include "report/histogram.h"

static void record_delay(const struct psw_fabric *fabric, const struct psw_cell *cell,
                         uint64_t departure)
{
    struct psw_timing *timing = fabric->output_queues[cell->flow].timing;
    uint64_t arrival = *psw_stamp(fabric, cell->packet);
    uint64_t delay = departure - RTE_MIN(arrival, departure), last = timing->last_delay;
    if (timing->delay.count)
        psw_histogram_record(&timing->jitter, delay > last ? delay - last : last - delay,
                             psw_cell_weight(cell));
    psw_histogram_record(&timing->delay, delay, psw_cell_weight(cell));
    timing->last_delay = delay;
}

static void start_sending(struct psw_output_module *module, struct psw_output_port *port,
                          const struct psw_cell *cell)
{
    int64_t duration = psw_cell_wire(cell) * port->per_byte;
    port->free_at = RTE_MAX(port->free_at, module->since) + duration;
    if (psw_cell_weight(cell)) {
        /* A pass may make up for past time, but no packet leaves before the pass that sends it. */
        int64_t one_ns = INT64_C(1) << PSW_PACE_SHIFT;
        int64_t end = RTE_MAX(port->free_at, module->horizon - one_ns + duration);
        uint64_t departure = module->epoch + (uint64_t)((end + one_ns - 1) >> PSW_PACE_SHIFT);
        port->departures[port->ready] = departure;
        record_delay(module->fabric, cell, departure);
    }
    module->ready |= port->bit;
    psw_output_place(port, port->ready++, cell);
}

static void publish_fullness(const struct psw_fabric *fabric, struct psw_output_port *port)
{
    bool full = port->arbiter.length >= fabric->window / 2;
    if (full != port->full)
        __atomic_store_n(&port->full, full, __ATOMIC_RELAXED);
}

void psw_output_accept(struct psw_output_module *module, const struct psw_cell *cell)
{
    struct psw_fabric *fabric = module->fabric;
    struct psw_output_port *port = fabric->output_flows[cell->flow].port;
    struct psw_output_queue *own = &fabric->output_queues[cell->flow];
    unsigned hops = psw_cell_hops(cell);
    if (hops) {
        psw_counter_add(&own->deflected, 1);
        psw_counter_add(&own->hops, hops);
        psw_counter_add(&module->deflected[hops], 1);
    }
    if (!cell->packet)
        return psw_output_drop(fabric, cell, PSW_DROP_TRANSIT_TIMEOUT);
    if (port->ready < port->gate && port->free_at < module->horizon)
        return start_sending(module, port, cell);
    if (fabric->fifo && port->arbiter.length >= fabric->queue_limit)
        return psw_output_drop(fabric, cell, PSW_DROP_FIFO_FULL);

    struct psw_queue *queue = fabric->fifo ? &port->shared : &own->queue;
    psw_queue_push(&port->arbiter, queue, psw_node_take(&module->nodes, cell, module->now));
    if (!queue->listed)
        psw_arbiter_list(&port->arbiter, queue, module->now);
    port->gate = 0;
    module->backlogged |= port->bit;
    publish_fullness(fabric, port);
}

void psw_output_pace(struct psw_output_module *module, struct psw_output_port *port)
{
    while (port->arbiter.length && port->free_at < module->horizon && port->ready < PSW_MAX_READY) {
        struct psw_queue *queue = psw_arbiter_pick(&port->arbiter, module->now);
        struct psw_cell cell = psw_queue_pop(&port->arbiter, queue, &module->nodes);
        start_sending(module, port, &cell);
    }
    if (!port->arbiter.length)
        module->backlogged &= ~port->bit;
    publish_fullness(module->fabric, port);
}
