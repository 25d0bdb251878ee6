/* SPDX-License-Identifier: BSD-3-Clause */
/* The two clocks: the TSC, and a virtual one that jumps from event to event. */
#include "fabric/state.h"

#include <rte_cycles.h>

uint64_t psw_fabric_now(const struct psw_fabric *fabric)
{
    return (uint64_t)(((unsigned __int128)rte_rdtsc() * fabric->ns_per_cycle) >> 40);
}

static void wake_inputs(struct psw_agenda *agenda, uint64_t modules)
{
    agenda->inputs |= modules;
    FOR_EACH_BIT (index, modules)
        agenda->input_due[index] = agenda->now;
}

static void wake_outputs(struct psw_agenda *agenda, uint64_t modules)
{
    agenda->outputs |= modules;
    FOR_EACH_BIT (index, modules)
        agenda->output_due[index] = agenda->now;
}

static void pass_input(struct psw_fabric *fabric, unsigned index)
{
    struct psw_agenda *agenda = &fabric->agenda;
    const struct psw_input_module *module = fabric->input_modules[index];
    psw_fabric_cross(fabric, index, agenda->now);
    wake_outputs(agenda, module->wrote);
    FOR_EACH_BIT (other, module->deflected_to)
        if (psw_bell_is_ringing(&fabric->input_modules[other]->bell, fabric->module_count))
            wake_inputs(agenda, PSW_BIT(other));
    agenda->input_due[index] = psw_fabric_input_due(fabric, index);
    if (agenda->input_due[index] == PSW_NEVER)
        agenda->inputs &= ~PSW_BIT(index);
    agenda->blocked &= ~PSW_BIT(index);
    agenda->blocked |= (uint64_t)(module->blocked_ports != 0) << index;
}

static void pass_output(struct psw_fabric *fabric, unsigned index, psw_sink *sink, void *context)
{
    struct psw_agenda *agenda = &fabric->agenda;
    struct psw_output_module *module = fabric->output_modules[index];
    FOR_EACH_BIT (ready, psw_fabric_collect(fabric, index, agenda->now)) {
        const struct psw_output_port *port = fabric->ports[ready];
        for (unsigned at = 0; at < port->ready; at++)
            sink(context, ready, port->packets[at], port->departures[at]);
        psw_fabric_commit(fabric, ready, port->ready);
    }
    FOR_EACH_BIT (input, agenda->blocked)
        if (fabric->input_modules[input]->blocked_ports & module->progressed)
            wake_inputs(agenda, PSW_BIT(input));
    module->progressed = 0;
    agenda->output_due[index] = psw_fabric_output_due(fabric, index);
    if (agenda->output_due[index] == PSW_NEVER)
        agenda->outputs &= ~PSW_BIT(index);
}

static uint64_t next_event(const struct psw_agenda *agenda)
{
    uint64_t next = PSW_NEVER;
    FOR_EACH_BIT (index, agenda->inputs)
        next = RTE_MIN(next, agenda->input_due[index]);
    FOR_EACH_BIT (index, agenda->outputs)
        next = RTE_MIN(next, agenda->output_due[index]);
    return next;
}

void psw_fabric_advance(struct psw_fabric *fabric, uint64_t until, psw_sink *sink, void *context)
{
    struct psw_agenda *agenda = &fabric->agenda;
    for (;;) {
        uint64_t next = next_event(agenda), time = RTE_MIN(next, until);
        if (time == PSW_NEVER)
            return;
        agenda->now = RTE_MAX(agenda->now, time);
        /* Maintenance makes no event of its own, so an idle year costs one call. */
        if (agenda->now >= agenda->maintenance)
            agenda->maintenance = psw_fabric_maintain(fabric, agenda->now);
        if (agenda->generation != fabric->policy->generation) {
            agenda->generation = fabric->policy->generation;
            wake_inputs(agenda, psw_all_modules(fabric));
            wake_outputs(agenda, psw_all_modules(fabric));
        } else if (next > until) {
            return;
        }
        FOR_EACH_BIT (index, agenda->inputs)
            if (agenda->input_due[index] <= agenda->now)
                pass_input(fabric, index);
        FOR_EACH_BIT (index, agenda->outputs)
            if (agenda->output_due[index] <= agenda->now)
                pass_output(fabric, index, sink, context);
    }
}
