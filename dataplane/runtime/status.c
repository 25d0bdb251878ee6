/* SPDX-License-Identifier: BSD-3-Clause */
/* What the report of a live switch has beyond that of a replay: links, lcores and pools. */
#include "measure/figures.h"
#include "report/table.h"
#include "runtime/live.h"

#include <math.h>

static void describe_ports(const struct psw_live *live, json_t *report)
{
    for (unsigned i = 0; i < live->config->port_count; i++) {
        const struct psw_port_config *port = &live->config->ports[i];
        const struct psw_port_link link = live->links[i];
        json_object_update_new(json_array_get(json_object_get(report, "ports"), i),
                               json_pack("{ss si sb sI sb}", "driver",
                                         live->ports->port[i].driver_name, "mtu", (int)port->mtu,
                                         "link_up", link.up, "link_bps", (json_int_t)link.rate,
                                         "stalled", psw_switch_stalled(live->sw, i)));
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
            lcores, json_pack("{si sf sf sf sf sI sI sI sI}", "cpu", stats.cpu, "load", load,
                              "recent_load", recent, "busy_seconds", (double)stats.busy_ns / 1e9,
                              "asleep_seconds", (double)stats.asleep_ns / 1e9, "passes",
                              (json_int_t)stats.passes, "late_slots", (json_int_t)stats.late_slots,
                              "pauses", (json_int_t)stats.pauses, "longest_pause_ns",
                              (json_int_t)stats.longest_pause_ns));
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

json_t *psw_live_report(struct psw_live *live)
{
    pthread_mutex_lock(&live->lock);
    const uint64_t now = live->stopped_at ? live->stopped_at : psw_fabric_now(live->fabric);
    const uint64_t elapsed_ns = now - live->started_at;
    json_t *report = psw_figures_json(live->fabric, (double)elapsed_ns / 1e9, 0);
    if (report) {
        describe_ports(live, report);
        json_object_set_new(report, "name", json_string(live->name));
        json_object_set_new(report, "refused_reloads",
                            json_integer((json_int_t)live->refused_reloads));
        json_object_set_new(report, "lcores", lcores_json(live, elapsed_ns));
        json_object_set_new(report, "mbufs", mbufs_json(live));
    }
    pthread_mutex_unlock(&live->lock);
    return report;
}
