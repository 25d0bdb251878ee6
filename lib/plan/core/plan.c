/* SPDX-License-Identifier: BSD-3-Clause */
/* Making and freeing a plan of the lcores' time. */
#include "base/error.h"
#include "plan/core/draft.h"

#include <stdlib.h>

#define FIFO_BUDGET_NS 1e9
#define NEVER_NS 1e10 /* at a port, for a route without a bound: it comes after all with one */

/* Of a short packet between two ports taken at random. */
static double mean_cost(const struct psw_core_draft *draft)
{
    double sum = 0, ports = 0;
    for (unsigned port = 0; port < draft->config->port_count; port++) {
        const struct psw_port_costs *costs = &draft->core->costs[port];
        sum += psw_cost_of(costs->receive, psw_wire_bytes(0)) +
               psw_cost_of(costs->send, psw_wire_bytes(0));
        ports += !draft->config->ports[port].vacant;
    }
    return sum / ports + PSW_FORWARD_NS + PSW_QUEUE_NS;
}

static void write_times(const struct psw_core_draft *draft)
{
    for (size_t index = 0; index < draft->route_count; index++) {
        const struct psw_route *route = &draft->routes[index];
        const double bound = psw_route_bound(route);
        draft->core->times[route->times] =
            (struct psw_core_times){(uint64_t)ceil(route->wait), (uint64_t)ceil(route->crossing),
                                    (uint64_t)ceil(isinf(route->port) ? NEVER_NS : route->port),
                                    isinf(bound) ? 0 : (uint64_t)bound};
    }
    for (unsigned index = 0; index < draft->core->lcore_count; index++) {
        struct psw_lcore_plan *lcore = &draft->core->lcores[index];
        lcore->capacity_pps = lcore->needed_pps > 0 ? lcore->needed_pps / lcore->reserved_load
                                                    : 1e9 / mean_cost(draft);
    }
    /* A plain polling loop takes a burst from each queue, and sends all of it. */
    for (unsigned lcore = 0; draft->config->fabric.fifo && lcore < draft->core->lcore_count;
         lcore++) {
        draft->core->lcores[lcore].slot_count = 1;
        draft->core->lcores[lcore].slots[0] = (struct psw_slot){
            PSW_SLOT_SPARE, .budget_ns = FIFO_BUDGET_NS, .length_ns = 2 * FIFO_BUDGET_NS};
    }
}

static int index_routes(struct psw_core_draft *draft)
{
    const struct psw_config *config = draft->config;
    struct psw_core_plan *core = draft->core;
    core->ports = calloc(config->reservation_count + 1, sizeof(*core->ports));
    core->first = calloc(config->reservation_count + 1, sizeof(*core->first));
    for (size_t index = 0; core->ports && core->first && index < config->reservation_count;
         index++) {
        core->ports[index] = psw_reservation_ports(&config->reservations[index]);
        core->first[index] = draft->route_count;
        draft->route_count += (unsigned)__builtin_popcountll(core->ports[index]);
    }
    core->times = calloc(draft->route_count + 1, sizeof(*core->times));
    return core->ports && core->first && core->times ? 0 : -ENOMEM;
}

static int plan_draft(struct psw_core_draft *draft, const struct psw_deadlines *deadlines)
{
    if (index_routes(draft) || psw_draft_demand(draft, deadlines) || psw_draft_search(draft))
        return -ENOMEM;
    write_times(draft);
    return 0;
}

int psw_plan_core_for(const struct psw_config *config, const struct psw_plan *plan,
                      uint64_t single_queue, struct psw_core_plan **result, struct psw_error *error)
{
    struct psw_deadlines *deadlines = NULL;
    struct psw_core_draft *draft = calloc(1, sizeof(*draft));
    struct psw_core_plan *core = calloc(1, sizeof(*core));
    int status = draft && core ? psw_plan_deadlines(config, plan, NULL, &deadlines, error)
                               : psw_fail_memory(error);
    if (!status) {
        draft->config = config;
        draft->core = core;
        core->lcore_count = psw_lcore_count(config);
        for (unsigned port = 0; port < config->port_count; port++) {
            if (config->ports[port].vacant)
                continue;
            core->costs[port] = psw_port_costs(config, port);
            core->senders[port] = psw_output_lcore(config, port, single_queue);
            core->own_ring |= (uint64_t)psw_can_steer(config, port) << port;
        }
        status = plan_draft(draft, deadlines) ? psw_fail_memory(error) : 0;
        for (unsigned lcore = 0; lcore < core->lcore_count; lcore++)
            free(draft->lcores[lcore].order);
        free(draft->tasks);
        free(draft->routes);
    }
    free(draft);
    free(deadlines);
    if (status)
        psw_core_destroy(core);
    *result = status ? NULL : core;
    return status;
}

int psw_plan_core(const struct psw_config *config, const struct psw_plan *plan,
                  struct psw_core_plan **core, struct psw_error *error)
{
    return psw_plan_core_for(config, plan, psw_single_queue_ports(config), core, error);
}

void psw_core_destroy(struct psw_core_plan *core)
{
    if (!core)
        return;
    for (unsigned lcore = 0; lcore < core->lcore_count; lcore++)
        free(core->lcores[lcore].slots);
    free(core->ports);
    free(core->first);
    free(core->times);
    free(core);
}
