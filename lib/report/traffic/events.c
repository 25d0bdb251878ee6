/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/events.h"

#include "report/json_text.h"
#include "report/traffic/reservations.h"
#include "report/traffic/text.h"
#include "report/traffic/worst.h"

/* Takes the object that says whose event it is. */
static json_t *event_json(const struct psw_traffic *traffic, json_t *event, uint64_t time_ns,
                          const char *kind, uint64_t packets, const char *cause)
{
    const struct psw_period *period = traffic->period;
    const double seconds = (double)(int64_t)(time_ns - (period ? period->started_ns : 0)) / 1e9;
    const char *name = psw_traffic_name(event, "name");
    json_object_update_new(
        event, json_pack("{so sf sf ss sI ss}", "reservation",
                         psw_json_text(*name ? name : psw_traffic_title(event).text), "time",
                         (period ? period->started_at : 0) + seconds, "seconds", seconds, "kind",
                         kind, "packets", (json_int_t)packets, "cause", cause));
    return event;
}

static json_t *breach_json(const struct psw_traffic *traffic, const struct psw_breach *breach)
{
    struct psw_writer writer = {.open = {json_object()}};
    if (!writer.open[0])
        return NULL;
    psw_write_identity(&writer, traffic->config, breach->reservation, breach->to);
    if (!breach->lost)
        psw_write_count(&writer, "worst_ns", breach->worst_ns);
    return event_json(traffic, writer.open[0], breach->time_ns, breach->lost ? "lost" : "late",
                      breach->packets, psw_cause_name(traffic, breach));
}

static void add_overflows(json_t *events, const struct psw_traffic *traffic)
{
    const struct psw_config *config = traffic->config;
    uint64_t reserving = 0;
    for (size_t index = 0; index < config->reservation_count; index++)
        reserving |= UINT64_C(1) << config->reservations[index].from;
    for (; reserving; reserving &= reserving - 1) {
        const int port = __builtin_ctzll(reserving);
        const struct psw_ring_watch *ring = &traffic->health[port].ring;
        for (const struct psw_overflow *at = ring->overflows; at < ring->overflows + ring->count;
             at++)
            json_array_append_new(
                events, event_json(traffic, json_pack("{ss}", "from", config->ports[port].name),
                                   at->time_ns, at->packets ? "ring_lost" : "ring_full",
                                   at->packets, at->cause == PSW_CAUSE_HOST ? "host" : "load"));
    }
}

static double recency(const json_t *event)
{
    return json_number_value(json_object_get(event, "seconds"));
}

json_t *psw_events_json(const struct psw_traffic *traffic)
{
    json_t *events = json_array();
    for (size_t i = 0; i < traffic->breach_count; i++)
        if (traffic->breaches[i].reservation < traffic->config->reservation_count)
            json_array_append_new(events, breach_json(traffic, &traffic->breaches[i]));
    if (traffic->health)
        add_overflows(events, traffic);
    json_t *latest = psw_worst_first(events, PSW_MOST_EVENTS, recency).rows;
    json_decref(events);
    return latest;
}
