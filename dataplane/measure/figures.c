/* SPDX-License-Identifier: BSD-3-Clause */
/* From a fabric's counters to the traffic report. */
#include "measure/figures.h"

static void read_pair(const void *fabric, unsigned from, unsigned to, int traffic_class,
                      struct psw_pair_stats *stats)
{
    psw_fabric_pair_stats(fabric, from, to, traffic_class, stats);
}

static void read_reservation(const void *fabric, size_t index, unsigned to,
                             struct psw_pair_stats *stats)
{
    const struct psw_reservation *reservation = &psw_fabric_config(fabric)->reservations[index];
    psw_fabric_pair_stats(fabric, reservation->from, to, reservation->traffic_class, stats);
}

static void read_ceiling(const void *fabric, size_t index, struct psw_ceiling_stats *stats)
{
    (void)fabric, (void)index;
    *stats = (struct psw_ceiling_stats){0};
}

void psw_figures_read(const struct psw_fabric *fabric, double seconds, struct psw_traffic *traffic)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    *traffic = (struct psw_traffic){
        .config = config,
        .plan = config->fabric.fifo ? NULL : psw_fabric_plan(fabric),
        .bounds = config->fabric.fifo ? NULL : psw_fabric_bounds(fabric),
        .seconds = seconds,
        .queued = psw_fabric_backlog(fabric),
        .read_pair = read_pair,
        .read_reservation = read_reservation,
        .read_ceiling = read_ceiling,
        .source = fabric,
    };
    psw_fabric_stats(fabric, &traffic->fabric);
    for (unsigned port = 0; port < config->port_count; port++)
        psw_fabric_port_stats(fabric, port, &traffic->ports[port]);
}

json_t *psw_figures_json(const struct psw_fabric *fabric, double seconds, unsigned details)
{
    struct psw_traffic traffic;
    psw_figures_read(fabric, seconds, &traffic);
    return psw_traffic_json(&traffic, details);
}
