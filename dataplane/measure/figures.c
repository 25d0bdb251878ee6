/* SPDX-License-Identifier: BSD-3-Clause */
/* From a fabric's counters to the traffic report. */
#include "measure/figures.h"

static void read_pair(const void *fabric, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats)
{
    psw_fabric_pair_stats(fabric, from, to, traffic_class, stats);
}

json_t *psw_figures_json(const struct psw_fabric *fabric, double seconds, unsigned details)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    struct psw_traffic traffic = {
        .config = config,
        .plan = config->fabric.fifo ? NULL : psw_fabric_plan(fabric),
        .bounds = config->fabric.fifo ? NULL : psw_fabric_bounds(fabric),
        .seconds = seconds,
        .queued = psw_fabric_backlog(fabric),
        .read_pair = read_pair,
        .source = fabric,
    };
    psw_fabric_stats(fabric, &traffic.fabric);
    for (unsigned port = 0; port < config->port_count; port++)
        psw_fabric_port_stats(fabric, port, &traffic.ports[port]);
    return psw_traffic_json(&traffic, details);
}
