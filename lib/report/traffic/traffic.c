/* SPDX-License-Identifier: BSD-3-Clause */
/* The traffic report as JSON: totals, ports, ceilings and warnings. */
#include "report/traffic/traffic.h"

#include "plan/core/core.h"
#include "plan/json.h"
#include "plan/warnings.h"
#include "report/histogram.h"
#include "report/json_text.h"
#include "report/traffic/events.h"
#include "report/traffic/pairs.h"
#include "report/traffic/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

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
        if (config->bonded)
            json_object_set_new(port, "bonded", json_true());
        psw_traffic_set_count(port, "looped", traffic->looped[index]);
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

static json_t *warnings_json(const struct psw_traffic *traffic, const struct psw_port_stats *sum,
                             const json_t *loop)
{
    const struct psw_config *config = traffic->config;
    json_t *warnings = json_array();
    if (json_array_size(loop))
        json_array_append_new(warnings, psw_loop_warning(loop));
    if (traffic->plan)
        psw_plan_warnings(config, traffic->plan, add_warning, warnings);
    if (traffic->core)
        psw_core_warnings(config, traffic->core, add_warning, warnings);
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

static json_t *plan_json(const struct psw_traffic *traffic, unsigned details)
{
    const struct psw_plan *plan = traffic->plan;
    if (details & PSW_TRAFFIC_PLAN_SIZES)
        return json_pack("{si si si}", "modules", plan->modules, "frame_size", plan->frame_size,
                         "states", plan->states);
    return psw_plan_json(plan, traffic->config, details & PSW_TRAFFIC_FRAME);
}

/* What the traffic beside the reservations got. Its extremes cannot be told from theirs. */
static json_t *unreserved_json(const json_t *report, struct psw_histogram *delay,
                               const struct psw_pair_stats *reserved)
{
    const json_int_t out =
        psw_traffic_count(report, "packets_out") - (json_int_t)reserved->packets_out;
    const json_int_t dropped =
        psw_traffic_count(report, "packets_dropped") - (json_int_t)reserved->dropped;
    for (unsigned bucket = 0; bucket < PSW_HISTOGRAM_BUCKETS; bucket++) {
        const uint64_t theirs = MIN(delay->buckets[bucket], reserved->delay.buckets[bucket]);
        delay->buckets[bucket] -= theirs;
        delay->count -= theirs;
    }
    /* A rank past the last sample stands for `max`, which may be a reservation's. */
    for (unsigned top = psw_histogram_bucket(delay->max); top && !delay->buckets[top]; top--)
        delay->max = psw_histogram_floor(top) - 1;
    return json_pack("{sI sI sf s{sI sI}}", "packets_out", out, "packets_dropped", dropped, "loss",
                     dropped > 0 ? (double)dropped / (double)(out + dropped) : 0.0, "delay_ns",
                     "p50", (json_int_t)psw_histogram_percentile(delay, 0.5), "p99",
                     (json_int_t)psw_histogram_percentile(delay, 0.99));
}

static int add_rows(json_t *report, const struct psw_promises *promises, unsigned details)
{
    const struct psw_traffic *traffic = promises->traffic;
    struct psw_writer tree = {.open = {report}}, *writer = traffic->rows ? traffic->rows : &tree;
    struct psw_pair_stats reserved = {0}, all = {0};
    psw_write_reservations(writer, promises, details, traffic->period ? NULL : &reserved);
    psw_write_pairs(writer, promises, details, &all);
    return writer->failed ||
           json_object_update_new(report, json_pack("{sI so so}", "marked", (json_int_t)all.marked,
                                                    "delay_ns", psw_spread_json(&all.delay),
                                                    "jitter_ns", psw_spread_json(&all.jitter))) ||
           (!traffic->period && !(details & PSW_TRAFFIC_BRIEF) &&
            json_object_set_new(report, "unreserved",
                                unreserved_json(report, &all.delay, &reserved)));
}

static json_t *verdicts_json(const struct psw_promises *promises)
{
    const struct psw_traffic *traffic = promises->traffic;
    json_t *verdicts = json_object();
    size_t judged = 0;
    for (unsigned state = 0; state < PSW_STATE_COUNT; state++) {
        psw_traffic_set_count(verdicts, psw_state_name(state), promises->states[state]);
        judged += psw_state_is_judged(state) ? promises->states[state] : 0;
    }
    const struct psw_period *period = traffic->period;
    return json_pack("{so* so so so* so}", "kept",
                     judged ? json_boolean(!promises->states[PSW_STATE_BROKEN]) : NULL, "verdicts",
                     verdicts, "loop", psw_port_names_json(traffic->config, promises->looping),
                     "reset_seconds",
                     period && period->reset_ns
                         ? json_real((double)(period->reset_ns - period->started_ns) / 1e9)
                         : NULL,
                     "events", psw_events_json(traffic));
}

json_t *psw_traffic_json(const struct psw_traffic *traffic, unsigned details)
{
    struct psw_port_stats sum = {0};
    for (unsigned port = 0; port < traffic->config->port_count; port++)
        add_port(&sum, &traffic->ports[port]);
    struct psw_promises *promises = psw_promises_judge(traffic);
    json_t *report = promises ? counts_json(traffic, &sum) : NULL;
    if (!report || json_object_update_new(report, loss_json(&sum)) ||
        json_object_update_new(report, verdicts_json(promises)) ||
        json_object_update_new(report, fabric_json(traffic)) ||
        json_object_set_new(report, "ports", ports_json(traffic)) ||
        json_object_set_new(report, "ceilings", ceilings_json(traffic)) ||
        (traffic->plan && json_object_set_new(report, "plan", plan_json(traffic, details))) ||
        json_object_set_new(report, "warnings",
                            warnings_json(traffic, &sum, json_object_get(report, "loop"))) ||
        add_rows(report, promises, details)) {
        json_decref(report);
        report = NULL;
    }
    free(promises);
    return report;
}
