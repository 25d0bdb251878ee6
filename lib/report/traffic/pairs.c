/* SPDX-License-Identifier: BSD-3-Clause */
/* The figures of each pair, and of its classes, as JSON. */
#include "report/traffic/pairs.h"

#include "report/histogram.h"
#include "report/traffic/reservations.h"
#include "report/traffic/text.h"

#include <string.h>

json_t *psw_spread_json(const struct psw_histogram *histogram)
{
    return json_pack("{sI sI sI sI sI}", "min", (json_int_t)histogram->min, "p50",
                     (json_int_t)psw_histogram_percentile(histogram, 0.5), "p99",
                     (json_int_t)psw_histogram_percentile(histogram, 0.99), "p999",
                     (json_int_t)psw_histogram_percentile(histogram, 0.999), "max",
                     (json_int_t)histogram->max);
}

json_t *psw_histogram_json(const struct psw_histogram *histogram)
{
    json_t *buckets = json_array();
    for (unsigned bucket = 0; bucket < PSW_HISTOGRAM_BUCKETS; bucket++) {
        uint64_t floor = psw_histogram_floor(bucket);
        if (histogram->buckets[bucket])
            json_array_append_new(
                buckets,
                json_pack("[II]", (json_int_t)(floor < histogram->min ? histogram->min : floor),
                          (json_int_t)histogram->buckets[bucket]));
    }
    return buckets;
}

void psw_traffic_add_figures(json_t *object, const struct psw_traffic *traffic,
                             const struct psw_pair_stats *stats, unsigned details)
{
    psw_traffic_set_count(object, "packets_in", stats->packets_in);
    psw_traffic_set_count(object, "packets_out", stats->packets_out);
    psw_traffic_set_count(object, "packets_dropped", stats->dropped);
    psw_traffic_set_count(object, "bytes_in", stats->bytes_in);
    psw_traffic_set_count(object, "bytes_out", stats->bytes_out);
    psw_traffic_set_count(object, "offered_bps", psw_traffic_rate(traffic, stats->bytes_in));
    psw_traffic_set_count(object, "throughput_bps", psw_traffic_rate(traffic, stats->bytes_out));
    double loss = stats->packets_in ? (double)stats->dropped / (double)stats->packets_in : 0;
    json_object_set_new(object, "loss", json_real(loss));
    psw_traffic_set_count(object, "deflected", stats->deflected);
    psw_traffic_set_count(object, "hops", stats->hops);
    psw_traffic_set_count(object, "marked", stats->marked);
    json_object_set_new(object, "delay_ns", psw_spread_json(&stats->delay));
    json_object_set_new(object, "jitter_ns", psw_spread_json(&stats->jitter));
    if (details & PSW_TRAFFIC_HISTOGRAMS)
        json_object_set_new(object, "delay_histogram", psw_histogram_json(&stats->delay));
}

static void add_count(json_t *sum, const char *key, const json_t *row, const char *row_key)
{
    if (json_object_get(row, row_key))
        psw_traffic_set_count(sum, key,
                              psw_traffic_count(sum, key) + psw_traffic_count(row, row_key));
}

/* Reservations together have the sum of their rates, their largest bound and the worst verdict. */
static void add_promise(json_t *sum, const json_t *row)
{
    static const char *const added[] = {"reserved_bps", "over_reservation", "lost", "late"};
    static const char *const largest[] = {"bound_ns", "deadline_ns", "ring_lost",
                                          "longest_poll_gap_ns"};
    static const char *const verdict[] = {"kept", "cause", "why"};
    for (size_t i = 0; i < sizeof(added) / sizeof(*added); i++)
        add_count(sum, added[i], row, added[i]);
    add_count(sum, "reserved_packets_in", row, "packets_in");
    for (size_t i = 0; i < sizeof(largest) / sizeof(*largest); i++)
        if (json_object_get(row, largest[i]) &&
            psw_traffic_count(row, largest[i]) >= psw_traffic_count(sum, largest[i]))
            json_object_set(sum, largest[i], json_object_get(row, largest[i]));
    if (psw_traffic_broken(sum))
        return;
    for (size_t i = 0; i < sizeof(verdict) / sizeof(*verdict); i++)
        if (json_object_get(row, verdict[i]))
            json_object_set(sum, verdict[i], json_object_get(row, verdict[i]));
}

static void add_classes(json_t *pair, const struct psw_traffic *traffic, unsigned from, unsigned to,
                        const json_t *reserved, unsigned details)
{
    json_t *classes = json_array(), *row;
    size_t place;
    for (unsigned index = 0; index < traffic->config->class_count; index++)
        json_array_foreach (reserved, place, row) {
            const struct psw_class_config *class = &traffic->config->classes[index];
            if (class->vacant || json_object_get(row, "group") ||
                strcmp(psw_traffic_name(row, "class"), class->name) != 0)
                continue;
            struct psw_pair_stats stats;
            traffic->read_pair(traffic->source, from, to, (int)index, &stats);
            json_t *object = json_pack("{ss}", "class", class->name);
            psw_traffic_add_figures(object, traffic, &stats, details);
            add_promise(object, row);
            json_array_append_new(classes, object);
        }
    if (json_array_size(classes))
        json_object_set(pair, "classes", classes);
    json_decref(classes);
}

static json_t *list_pairs(const struct psw_traffic *traffic, json_t *const *reserved,
                          unsigned details)
{
    const struct psw_config *config = traffic->config;
    json_t *pairs = json_array(), *row;
    for (unsigned index = 0; pairs && index < config->port_count * config->port_count; index++) {
        unsigned from = index / config->port_count, to = index % config->port_count;
        if (config->ports[from].vacant || config->ports[to].vacant)
            continue;
        struct psw_pair_stats stats;
        traffic->read_pair(traffic->source, from, to, PSW_NONE, &stats);
        if (!stats.packets_in)
            continue;
        json_t *pair =
            json_pack("{ss ss}", "from", config->ports[from].name, "to", config->ports[to].name);
        psw_traffic_add_figures(pair, traffic, &stats, details);
        size_t place;
        json_array_foreach (reserved[index], place, row)
            add_promise(pair, row);
        add_classes(pair, traffic, from, to, reserved[index], details);
        json_array_append_new(pairs, pair);
    }
    return pairs;
}

int psw_traffic_add_pairs(json_t *report, const struct psw_traffic *traffic, unsigned details)
{
    json_t *reserved[PSW_MAX_PORTS * PSW_MAX_PORTS] = {0};
    json_t *rows = psw_traffic_reservations_json(traffic, reserved, details), *row;
    size_t index;
    json_array_foreach (rows, index, row)
        if (json_object_get(row, "kept") && !psw_traffic_broken(report))
            json_object_set(report, "kept", json_object_get(row, "kept"));
    int result = json_object_set_new(report, "reservations", rows);
    if (!result)
        result = json_object_set_new(report, "pairs", list_pairs(traffic, reserved, details));
    for (unsigned pair = 0; pair < PSW_MAX_PORTS * PSW_MAX_PORTS; pair++)
        json_decref(reserved[pair]);
    return result;
}

json_t *psw_traffic_pairs_json(const struct psw_traffic *traffic, unsigned details)
{
    json_t *report = json_object();
    psw_traffic_add_pairs(report, traffic, details);
    json_t *pairs = json_incref(json_object_get(report, "pairs"));
    json_decref(report);
    return pairs;
}
