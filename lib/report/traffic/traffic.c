/* SPDX-License-Identifier: BSD-3-Clause */
/* The traffic report as JSON: totals, ports, ceilings and warnings. */
#include "report/traffic/traffic.h"

#include "plan/json.h"
#include "plan/warnings.h"
#include "report/histogram.h"
#include "report/json_text.h"
#include "report/traffic/pairs.h"

#include <inttypes.h>

static json_t *drops_json(const uint64_t *dropped)
{
    json_t *drops = json_object();
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        if (dropped[reason])
            json_object_set_new(drops, psw_drop_name(reason),
                                json_integer((json_int_t)dropped[reason]));
    return drops;
}

static json_t *counts_json(const struct psw_traffic *traffic, const struct psw_port_stats *stats)
{
    return json_pack(
        "{sI sI sI so sI sI sI sI sI sI sI}", "packets_in", (json_int_t)stats->packets_in,
        "flooded", (json_int_t)stats->flooded, "packets_out", (json_int_t)stats->packets_out,
        "dropped", drops_json(stats->dropped), "bytes_in", (json_int_t)stats->bytes_in, "bytes_out",
        (json_int_t)stats->bytes_out, "offered_bps", psw_traffic_rate(traffic, stats->bytes_in),
        "throughput_bps", psw_traffic_rate(traffic, stats->bytes_out), "over_mtu",
        (json_int_t)stats->over_mtu, "unlearned", (json_int_t)stats->unlearned, "moved",
        (json_int_t)stats->moved);
}

static void add_port(struct psw_port_stats *sum, const struct psw_port_stats *port)
{
    sum->packets_in += port->packets_in;
    sum->bytes_in += port->bytes_in;
    sum->flooded += port->flooded;
    sum->packets_out += port->packets_out;
    sum->bytes_out += port->bytes_out;
    sum->over_mtu += port->over_mtu;
    sum->unlearned += port->unlearned;
    sum->moved += port->moved;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        sum->dropped[reason] += port->dropped[reason];
}

static json_t *loss_json(const struct psw_port_stats *sum)
{
    uint64_t dropped = 0, offered = sum->packets_in + sum->flooded;
    for (unsigned reason = 0; reason < PSW_DROP_COUNT; reason++)
        dropped += sum->dropped[reason];
    return json_pack("{sI sf}", "packets_dropped", (json_int_t)dropped, "loss",
                     offered ? (double)dropped / (double)offered : 0.0);
}

static json_t *delays_json(const struct psw_traffic *traffic)
{
    struct psw_histogram delay = {0}, jitter = {0};
    unsigned ports = traffic->config->port_count;
    uint64_t marked = 0;
    for (unsigned from = 0; from < ports; from++)
        for (unsigned to = 0; to < ports && traffic->ports[from].packets_in; to++) {
            struct psw_pair_stats stats;
            traffic->read_pair(traffic->source, from, to, PSW_NONE, &stats);
            psw_histogram_merge(&delay, &stats.delay);
            psw_histogram_merge(&jitter, &stats.jitter);
            marked += stats.marked;
        }
    return json_pack("{sI so so}", "marked", (json_int_t)marked, "delay_ns",
                     psw_spread_json(&delay), "jitter_ns", psw_spread_json(&jitter));
}

static json_t *ports_json(const struct psw_traffic *traffic)
{
    json_t *ports = json_array();
    for (unsigned index = 0; index < traffic->config->port_count; index++) {
        const struct psw_port_config *config = &traffic->config->ports[index];
        if (config->vacant)
            continue;
        json_t *port = json_pack("{ss si sI}", "name", config->name, "module", config->module,
                                 "rate_bps", (json_int_t)config->rate);
        json_object_update_new(port, counts_json(traffic, &traffic->ports[index]));
        json_array_append_new(ports, port);
    }
    return ports;
}

static json_t *ceilings_json(const struct psw_traffic *traffic)
{
    const struct psw_config *config = traffic->config;
    json_t *ceilings = json_array();
    for (size_t index = 0; index < config->ceiling_count; index++) {
        const struct psw_ceiling *ceiling = &config->ceilings[index];
        struct psw_ceiling_stats stats;
        traffic->read_ceiling(traffic->source, index, &stats);
        json_t *row = json_pack(
            "{ss* ss* ss*}", "from", ceiling->from < 0 ? NULL : config->ports[ceiling->from].name,
            "to", ceiling->to < 0 ? NULL : config->ports[ceiling->to].name, "class",
            ceiling->traffic_class < 0 ? NULL : config->classes[ceiling->traffic_class].name);
        psw_traffic_set_count(row, "rate_bps", ceiling->rate);
        psw_traffic_set_count(row, "packets_out", stats.packets);
        psw_traffic_set_count(row, "bytes_out", stats.bytes);
        psw_traffic_set_count(row, "throughput_bps", psw_traffic_rate(traffic, stats.bytes));
        psw_traffic_set_count(row, "held", stats.held);
        json_array_append_new(ceilings, row);
    }
    return ceilings;
}

static void add_warning(void *warnings, const char *message)
{
    json_array_append_new(warnings, psw_json_text(message));
}

static json_t *warnings_json(const struct psw_traffic *traffic, const struct psw_port_stats *sum)
{
    const struct psw_config *config = traffic->config;
    json_t *warnings = json_array();
    if (traffic->plan)
        psw_plan_warnings(config, traffic->plan, add_warning, warnings);
    for (unsigned port = 0; config->reservation_count && port < config->port_count; port++)
        if (traffic->ports[port].over_mtu && !config->ports[port].vacant)
            json_array_append_new(
                warnings,
                json_sprintf("port %s received %" PRIu64 " frames longer than its mtu of %u, so "
                             "the delay bounds may not hold; raise its mtu",
                             config->ports[port].name, traffic->ports[port].over_mtu,
                             config->ports[port].mtu));
    if (sum->unlearned)
        json_array_append_new(warnings,
                              json_sprintf("the address table had no room for the sources of "
                                           "%" PRIu64 " frames; raise hosts above %u",
                                           sum->unlearned, config->hosts));
    return warnings;
}

static json_t *fabric_json(const struct psw_traffic *traffic)
{
    const struct psw_fabric_stats *stats = &traffic->fabric;
    unsigned most_hops = PSW_MAX_HOPS;
    while (most_hops && !stats->deflected[most_hops])
        most_hops--;
    json_int_t deflected = 0, late_slots = 0;
    json_t *by_hops = json_array();
    for (unsigned hops = 1; hops <= most_hops; hops++) {
        deflected += (json_int_t)stats->deflected[hops];
        json_array_append_new(by_hops, json_integer((json_int_t)stats->deflected[hops]));
    }
    for (unsigned module = 0; module < traffic->config->fabric.modules; module++)
        late_slots += (json_int_t)stats->late_slots[module];
    return json_pack("{sI sI so sI sI sI sI sf}", "queued", (json_int_t)traffic->queued,
                     "deflected", deflected, "deflected_by_hops", by_hops, "late_slots", late_slots,
                     "replans", (json_int_t)stats->replans, "reloads", (json_int_t)stats->reloads,
                     "hosts", (json_int_t)stats->hosts, "seconds", traffic->seconds);
}

json_t *psw_traffic_json(const struct psw_traffic *traffic, unsigned details)
{
    struct psw_port_stats sum = {0};
    for (unsigned port = 0; port < traffic->config->port_count; port++)
        add_port(&sum, &traffic->ports[port]);
    json_t *report = counts_json(traffic, &sum);
    if (json_object_update_new(report, loss_json(&sum)) ||
        json_object_update_new(report, fabric_json(traffic)) ||
        (traffic->plan && json_object_set_new(report, "plan",
                                              psw_plan_json(traffic->plan, traffic->config,
                                                            details & PSW_TRAFFIC_FRAME))) ||
        json_object_set_new(report, "ports", ports_json(traffic)) ||
        json_object_update_new(report, delays_json(traffic)) ||
        json_object_set_new(report, "ceilings", ceilings_json(traffic)) ||
        json_object_set_new(report, "warnings", warnings_json(traffic, &sum)) ||
        psw_traffic_add_pairs(report, traffic, details)) {
        json_decref(report);
        return NULL;
    }
    return report;
}
