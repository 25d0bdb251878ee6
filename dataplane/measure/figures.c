/* SPDX-License-Identifier: BSD-3-Clause */
/* From a fabric's counters to the traffic report. */
#include "measure/figures.h"

#include "fabric/inspect.h"
#include "measure/members.h"
#include "plan/burst.h"
#include "report/traffic/text.h"

#include <math.h>
#include <time.h>

/* Less than this between the two clocks is the error of reading them. */
#define CLOCK_STEP_SECONDS 0.005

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

/* A plain polling loop is held to the bounds of the plan, but shapes no burst by them. */
static struct psw_terms read_terms(const void *fabric, size_t index, unsigned to)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    const struct psw_core_plan *core = psw_fabric_core_plan(fabric);
    struct psw_terms terms = {.bound_ns = psw_fabric_bound_to(fabric, index, to),
                              .wire_bound_ns = core ? psw_core_wire_bound(core, index, to) : 0};
    const uint64_t longest = core ? terms.wire_bound_ns : terms.bound_ns;
    if (longest && !config->fabric.fifo)
        terms.burst_out = psw_burst_out(config, index, to, longest);
    return terms;
}

static void read_record(const void *fabric, size_t index, unsigned to,
                        struct psw_record_since *record)
{
    psw_fabric_record(fabric, index, to, record);
}

static uint64_t read_clock(const void *fabric)
{
    return psw_fabric_now(fabric);
}

static json_t *report_of(const struct psw_fabric *fabric, double seconds,
                         const struct psw_figures_live *live, unsigned details)
{
    const struct psw_config *config = psw_fabric_config(fabric);
    const struct psw_core_plan *core = psw_fabric_core_plan(fabric);
    struct psw_traffic traffic = {
        .config = config,
        .plan = config->fabric.fifo ? NULL : psw_fabric_plan(fabric),
        .core = config->fabric.fifo ? NULL : core,
        .bounds = config->fabric.fifo && !core ? NULL : psw_fabric_bounds(fabric),
        .seconds = seconds,
        .queued = psw_fabric_backlog(fabric),
        .read_pair = read_pair,
        .read_reservation = read_reservation,
        .read_record = read_record,
        .read_ceiling = read_ceiling,
        .read_terms = read_terms,
        .read_clock = live->period && !live->stopped_ns ? read_clock : NULL,
        .source = fabric,
        .period = live->period,
        .health = live->health,
        .rows = live->rows,
    };
    psw_fabric_stats(fabric, &traffic.fabric);
    for (unsigned port = 0; port < config->port_count; port++)
        psw_fabric_port_stats(fabric, port, &traffic.ports[port]);
    psw_members_loops(fabric, traffic.looped);
    if (traffic.bounds)
        traffic.breach_count = psw_fabric_breaches(fabric, traffic.breaches, PSW_MOST_EVENTS);
    json_t *report = psw_traffic_json(&traffic, details);
    psw_members_add(report, fabric);
    if (details & PSW_TRAFFIC_HOSTS) {
        json_object_set_new(report, "addresses", psw_members_hosts(fabric));
        json_object_set_new(report, "members", psw_members_joined(fabric));
    }
    return report;
}

json_t *psw_figures_json(const struct psw_fabric *fabric, double seconds, unsigned details)
{
    return report_of(fabric, seconds, &(struct psw_figures_live){0}, details);
}

json_t *psw_figures_core_time_json(const struct psw_fabric *fabric,
                                   const struct psw_port_health *health, unsigned details)
{
    return report_of(fabric, 0, &(struct psw_figures_live){.health = health}, details);
}

/* An event keeps its time from one report to the next, unless the time of day is set. */
static void follow_time_of_day(struct psw_period *period, uint64_t now_ns)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const double started_at = (double)now.tv_sec + (double)now.tv_nsec / 1e9 -
                              (double)(now_ns - period->started_ns) / 1e9;
    if (fabs(started_at - period->started_at) > CLOCK_STEP_SECONDS)
        period->started_at = started_at;
}

json_t *psw_figures_live_json(const struct psw_fabric *fabric, const struct psw_figures_live *live,
                              unsigned details)
{
    const uint64_t now_ns = psw_fabric_now(fabric);
    follow_time_of_day(live->period, now_ns);
    const uint64_t elapsed_ns =
        (live->stopped_ns ? live->stopped_ns : now_ns) - live->period->started_ns;
    return report_of(fabric, (double)elapsed_ns / 1e9, live, details);
}

void psw_figures_begin_period(const struct psw_fabric *fabric, struct psw_period *period)
{
    period->reset_ns = psw_fabric_now(fabric);
    psw_members_loops(fabric, period->looped);
    for (unsigned port = 0; port < psw_fabric_config(fabric)->port_count; port++)
        psw_fabric_port_stats(fabric, port, &period->ports[port]);
}

void psw_figures_add_lcores(json_t *report, const struct psw_fabric *fabric, json_t *lcores)
{
    json_t *planned = psw_core_json(psw_fabric_config(fabric), psw_fabric_core_plan(fabric)), *row;
    size_t index;
    json_array_foreach (json_object_get(planned, "lcores"), index, row)
        json_object_update_missing(json_array_get(lcores, index), row);
    json_array_foreach (json_object_get(planned, "ports"), index, row)
        json_object_update_missing(psw_traffic_port(report, psw_traffic_name(row, "name")), row);
    json_decref(planned);
    json_object_set_new(report, "lcores", lcores);
}
