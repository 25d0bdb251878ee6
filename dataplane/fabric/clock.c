/* SPDX-License-Identifier: BSD-3-Clause */
/* The two clocks: the TSC, and a virtual one that jumps from event to event. */
#include "fabric/state.h"

#include <rte_cycles.h>

uint64_t psw_fabric_now(const struct psw_fabric *fabric)
{
    return (uint64_t)(((unsigned __int128)rte_rdtsc() * fabric->ns_per_cycle) >> 40);
}

static void hand_over(struct psw_lane *lane, unsigned port, psw_sink *sink, void *context)
{
    struct psw_ready *ready = &lane->outlets[port]->ready;
    struct rte_mbuf **packets;
    for (unsigned count; (count = psw_ready_peek(ready, &packets));) {
        for (unsigned i = 0; i < count; i++)
            sink(context, port, packets[i], ready->departures[packets - ready->packets + i]);
        psw_ready_finish(ready, count);
    }
}

/* One thread drives a virtual clock, so its fabric has one lane. */
void psw_fabric_advance(struct psw_fabric *fabric, uint64_t until, psw_sink *sink, void *context)
{
    struct psw_lane *lane = fabric->common.lanes[0];
    for (;;) {
        const bool outdated = lane->policy != fabric->common.policy;
        const uint64_t next = outdated ? lane->now : psw_lane_due(lane);
        const uint64_t time = RTE_MAX(RTE_MIN(next, until), lane->now);
        if (time == PSW_NEVER)
            return;
        /* Maintenance makes no event of its own, so an idle year costs one call. */
        if (time >= fabric->maintenance)
            fabric->maintenance = psw_fabric_maintain(fabric, time);
        if (next > until && lane->policy == fabric->common.policy)
            return;
        psw_lane_tick(lane, time);
        FOR_EACH_BIT (port, psw_lane_work(lane))
            hand_over(lane, (unsigned)port, sink, context);
    }
}
