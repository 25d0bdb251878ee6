/* SPDX-License-Identifier: BSD-3-Clause */
#include "runtime/cost.h"

#include "fabric/parts/bits.h"

#include <stdio.h>

unsigned psw_lcore_index(const struct psw_config *config, int cpu)
{
    for (unsigned i = 0; i < config->lcore_count; i++)
        if ((int)config->lcores[i] == cpu)
            return i;
    return 0;
}

static bool enters(const struct psw_config *config, unsigned port, unsigned lcore)
{
    for (unsigned queue = 0; queue < config->ports[port].queues; queue++) {
        const unsigned module = psw_config_input_module(config, port, queue);
        if (psw_lcore_index(config, config->placement[module].input) == lcore)
            return true;
    }
    return false;
}

struct psw_budget psw_lcore_budget(const struct psw_config *config, const struct psw_cost *cost,
                                   unsigned lcore)
{
    double packets = 0, ns = 0;
    for (size_t index = 0; index < config->reservation_count; index++) {
        const struct psw_reservation *reservation = &config->reservations[index];
        if (!enters(config, reservation->from, lcore))
            continue;
        const double rate = (double)reservation->rate / (8.0 * psw_wire_bytes(0));
        ns += config->ports[reservation->from].interface ? rate * cost->receive : 0;
        FOR_EACH_BIT (port, psw_reservation_ports(reservation)) {
            packets += rate;
            ns += rate * (cost->fabric + (config->ports[port].interface ? cost->send : 0));
        }
    }
    const double each = packets > 0 ? ns / packets : cost->fabric;
    return (struct psw_budget){packets, each > 0 ? 1e9 / each : 0};
}

void psw_budgets_tell(const struct psw_config *config, const struct psw_cost *cost,
                      psw_budget_note *note, void *context)
{
    for (unsigned lcore = 0; lcore < config->lcore_count || !lcore; lcore++) {
        const struct psw_budget budget = psw_lcore_budget(config, cost, lcore);
        char name[32] = "the lcore", message[192];
        if (config->lcore_count)
            snprintf(name, sizeof(name), "the lcore on CPU %u", config->lcores[lcore]);
        snprintf(message, sizeof(message),
                 "%s needs %.3g Mpps for its reservations at their smallest frames, and can do "
                 "%.3g, at %.0f ns a packet",
                 name, budget.needed_pps / 1e6, budget.capacity_pps / 1e6,
                 1e9 / budget.capacity_pps);
        note(context, message,
             budget.needed_pps > budget.capacity_pps ? "small frames would overrun it; spread the "
                                                       "ports over more lcores, or reserve less"
                                                     : NULL);
    }
}
