/* SPDX-License-Identifier: BSD-3-Clause */
/* The two clocks: the TSC, and a virtual one that jumps from event to event. */
#include "fabric/state.h"

#include <rte_cycles.h>

uint64_t psw_fabric_now(const struct psw_fabric *fabric)
{
    return (uint64_t)(((unsigned __int128)rte_rdtsc() * fabric->ns_per_cycle) >> 40);
}

static void hand_over(struct psw_worker *worker, struct psw_output *output, psw_sink *sink,
                      void *context)
{
    const struct psw_offer *offer = psw_worker_offer(worker, output, &psw_unlimited);
    uint64_t bytes = 0;
    for (unsigned i = 0; i < offer->count; i++) {
        bytes += psw_entry_wire(offer->receipts[i]);
        sink(context, output->port, offer->packets[i], psw_offer_departure(worker, output, bytes));
    }
    if (offer->count)
        psw_output_commit(worker, output, offer->count, 0);
}

/* One thread drives a virtual clock, so its fabric has one worker. */
void psw_fabric_advance(struct psw_fabric *fabric, uint64_t until, psw_sink *sink, void *context)
{
    struct psw_worker *worker = fabric->common.workers[0];
    for (;;) {
        const bool outdated = worker->policy != fabric->common.policy;
        const uint64_t next = outdated ? worker->now : psw_worker_due(worker);
        const uint64_t time = RTE_MAX(RTE_MIN(next, until), worker->now);
        if (time == PSW_NEVER)
            return;
        /* Maintenance makes no event of its own, so an idle year costs one call. */
        if (time >= fabric->maintenance)
            fabric->maintenance = psw_fabric_maintain(fabric, time);
        if (next > until && worker->policy == fabric->common.policy)
            return;
        psw_worker_tick(worker, time);
        psw_worker_run_timers(worker);
        FOR_EACH_BIT (port, worker->waiting)
            if (worker->outputs[port]->resume <= time)
                hand_over(worker, worker->outputs[port], sink, context);
    }
}
