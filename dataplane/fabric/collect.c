/* SPDX-License-Identifier: BSD-3-Clause */
/* An output module's pass: read the rings and, if nothing waits, make each packet ready at once. */
#include "fabric/state.h"

/* Moving the epoch this often leaves room in 63 bits for the longest packet on the slowest port. */
#define EPOCH_NS (UINT64_C(1) << 36)

static void move_epoch(struct psw_output_module *module, uint64_t epoch)
{
    int64_t step = (int64_t)RTE_MIN(epoch - module->epoch, 6 * EPOCH_NS) << PSW_PACE_SHIFT;
    FOR_EACH_BIT (index, module->ports) {
        struct psw_output_port *port = module->fabric->ports[index];
        port->free_at = RTE_MAX(port->free_at - step, (int64_t)0);
    }
    module->epoch = epoch;
}

static void apply_rules(struct psw_output_module *module, const struct psw_rules *rules)
{
    struct psw_fabric *fabric = module->fabric;
    FOR_EACH_BIT (to, module->ports)
        for (unsigned flow = 0; flow < fabric->input_count * fabric->class_count; flow++) {
            unsigned from = fabric->inputs[flow / fabric->class_count]->port;
            struct psw_terms terms = psw_rules_terms(rules, from, to, flow % fabric->class_count);
            struct psw_meter *meter = NULL;
            if (terms.rate) {
                /* All receive queues of a port share one meter, or each would get the rate. */
                unsigned keeper =
                    psw_flow_id(fabric, fabric->first_input[from], to, terms.first_class);
                meter = &fabric->output_queues[keeper].meter;
                psw_meter_set(meter, terms.rate, terms.burst, module->now);
            }
            psw_arbiter_reserve(&fabric->ports[to]->arbiter,
                                &fabric->output_queues[to * fabric->flow_stride + flow].queue,
                                meter, module->now);
        }
    module->rules_generation = rules->generation;
}

static void tick(struct psw_output_module *module, uint64_t now)
{
    const struct psw_fabric *fabric = module->fabric;
    now = RTE_MAX(now, module->now);
    uint64_t since = RTE_MAX(module->now, now - RTE_MIN(now, fabric->catch_up_ns));
    module->now = now;
    if (unlikely(since - module->epoch >= EPOCH_NS))
        move_epoch(module, since);
    module->since = (int64_t)(since - module->epoch) << PSW_PACE_SHIFT;
    module->horizon = (int64_t)(now + 1 - module->epoch) << PSW_PACE_SHIFT;

    const struct psw_policy *policy = psw_newest_policy(fabric);
    if (likely(policy->generation == module->generation))
        return;
    if (policy->rules->generation != module->rules_generation)
        apply_rules(module, policy->rules);
    __atomic_store_n(&module->generation, policy->generation, __ATOMIC_RELEASE);
}

/* A device reads both lines of each mbuf, and would wait for the other lcore's cache each time. */
static void prefetch_mbufs(const struct psw_cell *cells, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (cells[i].packet) {
            rte_mbuf_prefetch_part1(cells[i].packet);
            rte_mbuf_prefetch_part2(cells[i].packet);
        }
}

/* Makes ready the next cells of one flow, while they may pass the queues by. Returns the rest. */
static __rte_always_inline const struct psw_cell *pass_by(struct psw_output_module *module,
                                                          struct psw_output_flow *flow,
                                                          const struct psw_cell *cell,
                                                          const struct psw_cell *end, bool in_runs)
{
    struct psw_output_port *port = flow->port;
    const struct psw_cell *first = cell;
    const uint16_t id = cell->flow;
    uint32_t expected = flow->expected, ready = port->ready, gate = port->gate;
    int64_t free_at = RTE_MAX(port->free_at, module->since), horizon = module->horizon;
    int64_t per_byte = port->per_byte;
    while (likely(cell->sequence == expected && cell->size <= PSW_CELL_PLAIN && ready < gate &&
                  free_at < horizon)) {
        expected = (uint16_t)(expected + 1);
        free_at += cell->size * per_byte;
        psw_output_place(port, ready++, cell++);
        if (!in_runs || cell == end || cell->flow != id)
            break;
    }
    if (likely(cell != first)) {
        flow->expected = expected;
        port->ready = ready;
        port->free_at = free_at;
        module->ready |= port->bit;
    }
    return cell;
}

static __rte_always_inline void take_in(struct psw_output_module *module,
                                        const struct psw_cell *cell, unsigned count, bool in_runs)
{
    struct psw_output_flow *flows = module->fabric->output_flows;
    for (const struct psw_cell *end = cell + count, *rest; cell < end; cell = rest) {
        rest = pass_by(module, &flows[cell->flow], cell, end, in_runs);
        if (unlikely(rest == cell))
            psw_resequence(module, rest++);
    }
}

uint64_t psw_fabric_collect(struct psw_fabric *fabric, unsigned module_index, uint64_t now)
{
    struct psw_output_module *module = fabric->output_modules[module_index];
    tick(module, now);
    /* Where the device has not taken the last packets, new ones wait where the arbiter rules. */
    uint64_t stuck = module->ready;
    FOR_EACH_BIT (port, stuck)
        fabric->ports[port]->gate = 0;

    module->unread |= psw_bell_answer(&module->bell, fabric->module_count);
    FOR_EACH_BIT (from, module->unread) {
        const struct psw_cell *cells;
        bool more;
        unsigned count = psw_ring_show(module->rings[from], module->nodes.available, &cells, &more);
        if (psw_bell_is_distant(&fabric->input_modules[from]->bell))
            prefetch_mbufs(cells, count);
        if (fabric->in_runs)
            take_in(module, cells, count, true);
        else
            take_in(module, cells, count, false);
        psw_ring_consume(module->rings[from], count);
        if (!more)
            module->unread &= ~PSW_BIT(from);
    }
    FOR_EACH_BIT (port, module->backlogged & ~stuck)
        psw_output_pace(module, fabric->ports[port]);
    return module->ready;
}

uint64_t psw_fabric_output_due(const struct psw_fabric *fabric, unsigned module_index)
{
    const struct psw_output_module *module = fabric->output_modules[module_index];
    if (module->ready ||
        (module->nodes.available &&
         (module->unread || psw_bell_is_ringing(&module->bell, fabric->module_count))))
        return module->now;
    uint64_t due = PSW_NEVER;
    FOR_EACH_BIT (port, module->backlogged)
        due = RTE_MIN(due, module->epoch + (fabric->ports[port]->free_at >> PSW_PACE_SHIFT));
    return due;
}
