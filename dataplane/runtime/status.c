/* SPDX-License-Identifier: BSD-3-Clause */
/* What the report of a live switch has beyond that of a replay: links, lcores and pools. */
#include "measure/figures.h"
#include "report/live.h"
#include "report/traffic/text.h"
#include "runtime/live.h"

#include <math.h>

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
            continue;
        double load = fmin((double)stats.busy_ns / (double)elapsed_ns, 1);
        double recent =
            live->sampled_at == live->started_at ? load : fmin(live->samples[i].load, 1);
        json_array_append_new(
            lcores,
            json_pack("{si sf sf sf sf sI sI sI sI sI so*}", "cpu", stats.cpu, "load", load,
                      "recent_load", recent, "busy_seconds", (double)stats.busy_ns / 1e9,
                      "asleep_seconds", (double)stats.asleep_ns / 1e9, "passes",
                      (json_int_t)stats.passes, "late_slots", (json_int_t)stats.late_slots,
                      "pauses", (json_int_t)stats.pauses, "longest_pause_ns",
                      (json_int_t)stats.longest_pause_ns, "needed_pps", llround(stats.needed_pps),
                      "capacity_pps",
                      stats.capacity_pps > 0 ? json_integer(llround(stats.capacity_pps)) : NULL));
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

static bool serves(const struct psw_config *config, unsigned lcore, unsigned port)
{
    if (!config->lcore_count)
        return true;
    const int cpu = (int)config->lcores[lcore];
    bool serving = config->placement[config->ports[port].module].output == cpu;
    for (unsigned queue = 0; queue < config->ports[port].queues; queue++)
        serving |= config->placement[psw_config_input_module(config, port, queue)].input == cpu;
    return serving;
}

static struct psw_port_health examine(const struct psw_live *live, unsigned port)
{
    const struct psw_polling polling = psw_switch_polling(live->sw, port);
    struct psw_port_health health = {
        .link_bps = live->links[port].up ? live->links[port].rate : 0,
        .ring = live->ports->port[port].rx_ring,
        .hides_ring_losses = live->ports->port[port].hides_ring_losses,
        .longest_backlog = polling.longest_backlog,
        .longest_poll_gap_ns = polling.longest_gap_ns,
    };
    for (unsigned i = 0; i < psw_switch_lcore_count(live->sw); i++) {
        if (!serves(live->config, i, port))
            continue;
        const struct psw_lcore_stats stats = psw_switch_lcore_stats(live->sw, i);
        health.capacity_pps += stats.capacity_pps;
        health.sleeps |= stats.asleep_ns > stats.busy_ns;
        health.pauses += stats.pauses;
        health.longest_pause_ns = RTE_MAX(health.longest_pause_ns, stats.longest_pause_ns);
    }
    return health;
}

static uint64_t elapsed(const struct psw_live *live)
{
    return (live->stopped_at ? live->stopped_at : psw_fabric_now(live->fabric)) - live->started_at;
}

static json_t *make_report(const struct psw_live *live)
{
    const uint64_t began_ns = elapsed(live);
    struct psw_port_health health[PSW_MAX_PORTS] = {0};
    for (unsigned port = 0; port < live->config->port_count; port++)
        if (!live->config->ports[port].vacant)
            health[port] = examine(live, port);
    json_t *report = psw_figures_live_json(live->fabric, (double)began_ns / 1e9, health, 0);
    if (!report)
        return NULL;
    /* The counters ran on while they were read, so rates go by the time when that ended. */
    const uint64_t ended_ns = elapsed(live);
    const uint64_t uncertainty_ns = ended_ns - began_ns + live->config->fabric.catch_up_ns;
    describe_ports(live, report);
    json_object_update_new(
        report, json_pack("{ss sf sI sI so so}", "name", live->name, "seconds",
                          (double)ended_ns / 1e9, "uncertainty_ns", (json_int_t)uncertainty_ns,
                          "refused_reloads", (json_int_t)live->refused_reloads, "lcores",
                          lcores_json(live, ended_ns), "mbufs", mbufs_json(live)));
    json_object_set_new(report, "reloads", json_integer((json_int_t)live->reloads));
    psw_live_rates_since(report, NULL);
    return report;
}

json_t *psw_live_report(struct psw_live *live)
{
    pthread_mutex_lock(&live->lock);
    json_t *report = make_report(live);
    pthread_mutex_unlock(&live->lock);
    return report;
}
