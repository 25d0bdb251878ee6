/* SPDX-License-Identifier: BSD-3-Clause */
/* From a fabric's counters to the traffic report. */
#include "measure/figures.h"

#include "fabric/inspect.h"
#include "measure/members.h"

static void read_pair(const void *fabric, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats)
{
    psw_fabric_pair_stats(fabric, from, to, traffic_class, stats);
}

static void read_reservation(const void *fabric, size_t index, unsigned to,
                             struct psw_pair_stats *stats)
{
    psw_fabric_reservation_stats(fabric, index, to, stats);
}

static void read_ceiling(const void *fabric, size_t index, struct psw_ceiling_stats *stats)
{
    psw_fabric_ceiling_stats(fabric, index, stats);
}

static uint64_t read_bound(const void *fabric, size_t index, unsigned to)
{
    return psw_fabric_bound_to(fabric, index, to);
}

json_t *psw_figures_live_json(const struct psw_fabric *fabric, double seconds,
                              const struct psw_port_health *health, unsigned details)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    struct psw_traffic traffic = {
        .config = config,
        .plan = config->fabric.fifo ? NULL : psw_fabric_plan(fabric),
        .bounds = config->fabric.fifo ? NULL : psw_fabric_bounds(fabric),
        .seconds = seconds,
        .queued = psw_fabric_backlog(fabric),
        .read_pair = read_pair,
        .read_reservation = read_reservation,
        .read_ceiling = read_ceiling,
        .read_bound = read_bound,
        .source = fabric,
        .health = health,
    };
    psw_fabric_stats(fabric, &traffic.fabric);
    for (unsigned port = 0; port < config->port_count; port++)
        psw_fabric_port_stats(fabric, port, &traffic.ports[port]);
    json_t *report = psw_traffic_json(&traffic, details);
    psw_members_add(report, fabric);
    return report;
}

json_t *psw_figures_json(const struct psw_fabric *fabric, double seconds, unsigned details)
{
    return psw_figures_live_json(fabric, seconds, NULL, details);
}
