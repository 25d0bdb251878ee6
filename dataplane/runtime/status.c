/* SPDX-License-Identifier: BSD-3-Clause */
/* What the report of a live switch has beyond that of a replay: links, lcores and pools. */
#include "base/error.h"
#include "bond/port.h"
#include "measure/figures.h"
#include "measure/members.h"
#include "report/live.h"
#include "report/traffic/figures.h"
#include "report/traffic/text.h"
#include "runtime/live.h"
#include "runtime/telemetry.h"

#include <math.h>
#include <stdlib.h>

#define WATCH_NS 90000000

/* Taken for a ring whose size only its sender knows: that of a virtio queue by default. */
#define SMALL_RING 256

/* A backlog counts whole bursts only, so that of a full ring can be a burst or two short of it. */
#define FULL_ENOUGH 0.75

struct psw_status {
    struct psw_period period;
    struct psw_port_health health[PSW_MAX_PORTS];
    uint64_t backlogs[PSW_MAX_PORTS]; /* the longest, as last seen */
    uint64_t due_ns;                  /* of the next watch */
    uint64_t looping; /* bits: the ports that the log has named since the last reset */
    uint64_t dear;    /* and those that it has called dearer than planned */
};

static void describe_bonds(const struct psw_live *live, json_t *report)
{
    json_t *part =
        live->stopped_at ? json_incref(live->last_bonds) : psw_bond_ports_describe(live->ports);
    json_array_extend(json_object_get(report, "warnings"), json_object_get(part, "warnings"));
    json_object_update_missing(report, part);
    json_decref(part);
}

/* NULL unless the port is dearer than planned, and a reservation may suffer for it. */
static json_t *cost_warning(const struct psw_live *live, unsigned port)
{
    const struct psw_send_cost cost = psw_switch_cost(live->sw, port);
    if (!cost.dearer || !live->config->reservation_count || live->config->ports[port].vacant)
        return NULL;
    return json_sprintf(
        "sending a packet on port %s takes %s, and was planned to take %s, so the "
        "wire bounds may not hold; give the port cost = \"%g us\"",
        live->config->ports[port].name, psw_time_text((double)cost.measured_ns).text,
        psw_time_text((double)cost.planned_ns).text, ceil((double)cost.measured_ns / 10) / 100);
}

static void describe_cost(const struct psw_live *live, unsigned port, json_t *report)
{
    const uint64_t measured_ns = psw_switch_cost(live->sw, port).measured_ns;
    json_t *warning = cost_warning(live, port);
    if (measured_ns)
        psw_traffic_set_count(psw_traffic_port(report, live->config->ports[port].name),
                              "measured_cost_ns", measured_ns);
    if (warning)
        json_array_append_new(json_object_get(report, "warnings"), warning);
}

static void describe_ports(const struct psw_live *live, json_t *report)
{
    for (unsigned i = 0; i < live->config->port_count; i++) {
        const struct psw_port_config *port = &live->config->ports[i];
        if (port->vacant)
            continue;
        const struct psw_port_link link = live->links[i];
        json_object_update_new(
            psw_traffic_port(report, port->name),
            json_pack("{ss si sb sI sb sI}", "driver", live->ports->port[i].driver_name, "mtu",
                      (int)port->mtu, "link_up", link.up, "link_bps", (json_int_t)link.rate,
                      "stalled", psw_switch_stalled(live->sw, i), "longest_poll_gap_ns",
                      (json_int_t)psw_switch_polling(live->sw, i).longest_gap_ns));
        describe_cost(live, i, report);
        if (link.up && link.rate && link.rate < port->rate)
            json_array_append_new(json_object_get(report, "warnings"),
                                  json_sprintf("the link of port %s runs at %s, under its rate of "
                                               "%s, so reservations through it may not hold",
                                               port->name, psw_rate_text((double)link.rate).text,
                                               psw_rate_text((double)port->rate).text));
    }
}

static json_t *lcores_json(const struct psw_live *live, uint64_t elapsed_ns)
{
    json_t *lcores = json_array();
    for (unsigned i = 0; i < psw_switch_lcore_count(live->sw); i++) {
        const struct psw_lcore_stats stats = psw_switch_lcore_stats(live->sw, i);
        if (stats.cpu == PSW_NONE)
            break;
        double load = fmin((double)stats.busy_ns / (double)elapsed_ns, 1);
        double recent =
            live->sampled_at == live->started_at ? load : fmin(live->samples[i].load, 1);
        json_array_append_new(
            lcores, json_pack("{si sf sf sf sf sI sI sI sI sI sI}", "cpu", stats.cpu, "load", load,
                              "recent_load", recent, "busy_seconds", (double)stats.busy_ns / 1e9,
                              "asleep_seconds", (double)stats.asleep_ns / 1e9, "passes",
                              (json_int_t)stats.passes, "late_slots", (json_int_t)stats.late_slots,
                              "pauses", (json_int_t)stats.pauses, "longest_pause_ns",
                              (json_int_t)stats.longest_pause_ns, "overruns",
                              (json_int_t)stats.overruns, "borrowed", (json_int_t)stats.borrowed));
    }
    return lcores;
}

static json_t *mbufs_json(const struct psw_live *live)
{
    json_int_t total = 0;
    for (unsigned i = 0; i < live->ports->pool_count; i++)
        total += live->ports->pools[i]->size;
    if (live->stopped_at)
        return json_pack("{sI sI}", "total", total, "leaked", (json_int_t)live->leaked_mbufs);
    return json_pack("{sI sI}", "total", total, "in_use",
                     (json_int_t)psw_ports_mbufs_in_use(live->ports));
}

static bool polls(const struct psw_config *config, unsigned lcore, unsigned port)
{
    bool polling = !config->lcore_count;
    for (unsigned queue = 0; !polling && queue < config->ports[port].queues; queue++)
        polling = config->placement[psw_config_input_module(config, port, queue)].input ==
                  (int)config->lcores[lcore];
    return polling;
}

static bool filled_unseen(struct psw_live *live, unsigned index)
{
    const struct psw_port *port = &live->ports->port[index];
    const uint64_t backlog = psw_switch_polling(live->sw, index).longest_backlog;
    const bool longer = backlog > live->status->backlogs[index];
    live->status->backlogs[index] = backlog;
    return port->hides_ring_losses && longer &&
           (double)backlog >= FULL_ENOUGH * (port->rx_ring ? port->rx_ring : SMALL_RING);
}

static void watch_ring(struct psw_live *live, unsigned port, const struct psw_lcore_stats *lcores,
                       uint64_t now)
{
    struct psw_ring_watch *ring = &live->status->health[port].ring;
    struct psw_port_stats counts;
    psw_fabric_port_stats(live->fabric, port, &counts);
    struct psw_ring_sample sample = {
        .time_ns = now,
        .packets = counts.packets_in,
        .lost = live->ports->port[port].reserved_missed,
        .fills = ring->last.fills + filled_unseen(live, port),
    };
    for (unsigned i = 0; i < psw_switch_lcore_count(live->sw); i++)
        if (polls(live->config, i, port)) {
            sample.passes += lcores[i].passes;
            sample.busy_ns += lcores[i].busy_ns;
            sample.paused_ns += lcores[i].paused_ns;
        }
    psw_ring_watch(ring, &sample);
}

static void watch_rings(struct psw_live *live)
{
    struct psw_lcore_stats lcores[2 * PSW_MAX_MODULES] = {0};
    for (unsigned i = 0; i < psw_switch_lcore_count(live->sw); i++)
        lcores[i] = psw_switch_lcore_stats(live->sw, i);
    const uint64_t now = psw_fabric_now(live->fabric);
    for (unsigned port = 0; port < live->config->port_count; port++)
        if (live->config->ports[port].vacant)
            live->status->health[port].ring = (struct psw_ring_watch){0};
        else
            watch_ring(live, port, lcores, now);
}

static void log_warning(json_t *warning)
{
    if (warning)
        fprintf(stderr, "warning: %s\n", json_string_value(warning));
    json_decref(warning);
}

static void watch_loops(struct psw_live *live)
{
    uint64_t counts[PSW_MAX_PORTS] = {0}, looping = 0;
    psw_members_loops(live->fabric, counts);
    for (unsigned port = 0; port < live->config->port_count; port++)
        if (!live->config->ports[port].vacant &&
            psw_growth(counts[port], live->status->period.looped[port]))
            looping |= UINT64_C(1) << port;
    if (looping & ~live->status->looping) {
        json_t *names = psw_port_names_json(live->config, looping);
        log_warning(psw_loop_warning(names));
        json_decref(names);
    }
    live->status->looping = looping;
}

static void watch_costs(struct psw_live *live)
{
    for (unsigned port = 0; port < live->config->port_count; port++) {
        json_t *warning = live->status->dear >> port & 1 ? NULL : cost_warning(live, port);
        live->status->dear |= (uint64_t)(warning != NULL) << port;
        log_warning(warning);
    }
}

void psw_status_watch(struct psw_live *live)
{
    const uint64_t now = psw_fabric_now(live->fabric);
    if (now < live->status->due_ns)
        return;
    live->status->due_ns = now + WATCH_NS;
    watch_rings(live);
    watch_loops(live);
    watch_costs(live);
}

static uint64_t elapsed(const struct psw_live *live)
{
    return (live->stopped_at ? live->stopped_at : psw_fabric_now(live->fabric)) - live->started_at;
}

static json_t *make_report(struct psw_live *live, unsigned details, struct psw_writer *rows)
{
    struct psw_status *status = live->status;
    const uint64_t began_ns = elapsed(live);
    watch_rings(live);
    for (unsigned port = 0; port < live->config->port_count; port++) {
        status->health[port].link_bps = live->links[port].up ? live->links[port].rate : 0;
        status->health[port].longest_poll_gap_ns =
            psw_switch_polling(live->sw, port).longest_gap_ns;
    }
    const struct psw_figures_live figures = {live->stopped_at, &status->period, status->health,
                                             rows};
    json_t *report = psw_figures_live_json(live->fabric, &figures, details);
    if (!report)
        return NULL;
    /* The counters ran on while they were read, so rates go by the time when that ended. */
    const uint64_t ended_ns = elapsed(live);
    const uint64_t uncertainty_ns = ended_ns - began_ns + live->config->fabric.catch_up_ns;
    describe_ports(live, report);
    describe_bonds(live, report);
    psw_figures_add_lcores(report, live->fabric, lcores_json(live, ended_ns));
    json_object_update_new(
        report, json_pack("{ss sf sI sI sI so}", "name", live->name, "seconds",
                          (double)ended_ns / 1e9, "uncertainty_ns", (json_int_t)uncertainty_ns,
                          "reloads", (json_int_t)live->reloads, "refused_reloads",
                          (json_int_t)live->refused_reloads, "mbufs", mbufs_json(live)));
    psw_live_rates_since(report, NULL);
    return report;
}

static json_t *answer_report(void *context, unsigned details, struct psw_writer *rows)
{
    struct psw_live *live = context;
    pthread_mutex_lock(&live->lock);
    json_t *report = make_report(live, details, rows);
    pthread_mutex_unlock(&live->lock);
    return report;
}

json_t *psw_live_report(struct psw_live *live)
{
    return answer_report(live, 0, NULL);
}

static void answer_reset(void *context)
{
    struct psw_live *live = context;
    pthread_mutex_lock(&live->lock);
    watch_rings(live);
    for (unsigned port = 0; port < PSW_MAX_PORTS; port++)
        psw_ring_watch_reset(&live->status->health[port].ring);
    live->status->dear = 0;
    psw_switch_reset(live->sw);
    psw_figures_begin_period(live->fabric, &live->status->period);
    pthread_mutex_unlock(&live->lock);
}

int psw_status_open(struct psw_live *live, struct psw_error *error)
{
    if (!(live->status = calloc(1, sizeof(*live->status))))
        return psw_fail_memory(error);
    live->status->period.started_ns = live->started_at;
    watch_rings(live);
    return psw_telemetry_serve((struct psw_report_source){answer_report, answer_reset, live},
                               error);
}
