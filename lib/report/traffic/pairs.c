/* SPDX-License-Identifier: BSD-3-Clause */
/* The figures of each pair, and of its classes, as JSON. */
#include "report/traffic/pairs.h"

#include "report/histogram.h"

#include <stdlib.h>

#define WHOLE_PAIR PSW_MAX_CLASSES

/* A pair's reservations by class, counted from 1 so that 0 is none. */
struct held {
    uint32_t by_class[PSW_MAX_CLASSES + 1];
};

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

static void set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

static void add_figures(json_t *object, const struct psw_traffic *traffic,
                        const struct psw_pair_stats *stats, unsigned details)
{
    set_count(object, "packets_in", stats->packets_in);
    set_count(object, "packets_out", stats->packets_out);
    set_count(object, "packets_dropped", stats->dropped);
    set_count(object, "bytes_in", stats->bytes_in);
    set_count(object, "bytes_out", stats->bytes_out);
    set_count(object, "offered_bps", psw_traffic_rate(traffic, stats->bytes_in));
    set_count(object, "throughput_bps", psw_traffic_rate(traffic, stats->bytes_out));
    double loss = stats->packets_in ? (double)stats->dropped / (double)stats->packets_in : 0;
    json_object_set_new(object, "loss", json_real(loss));
    set_count(object, "deflected", stats->deflected);
    set_count(object, "hops", stats->hops);
    json_object_set_new(object, "delay_ns", psw_spread_json(&stats->delay));
    json_object_set_new(object, "jitter_ns", psw_spread_json(&stats->jitter));
    if (details & PSW_TRAFFIC_HISTOGRAMS)
        json_object_set_new(object, "delay_histogram", psw_histogram_json(&stats->delay));
}

/* Several reservations together are shown as the sum of their rates and their largest bound. */
static void add_promise(json_t *object, const struct psw_traffic *traffic,
                        const uint32_t *reservations, unsigned count)
{
    uint64_t rate = 0, bound = 0;
    for (unsigned i = 0; i < count; i++) {
        if (!reservations[i])
            continue;
        rate += traffic->config->reservations[reservations[i] - 1].rate;
        if (traffic->bounds && traffic->bounds[reservations[i] - 1].delay_ns > bound)
            bound = traffic->bounds[reservations[i] - 1].delay_ns;
    }
    if (rate)
        set_count(object, "reserved_bps", rate);
    if (bound)
        set_count(object, "bound_ns", bound);
}

static void add_classes(json_t *pair, const struct psw_traffic *traffic, unsigned from, unsigned to,
                        const struct held *held, unsigned details)
{
    json_t *classes = json_array();
    for (unsigned index = 0; index < traffic->config->class_count; index++) {
        if (!held->by_class[index])
            continue;
        struct psw_pair_stats stats;
        traffic->read_pair(traffic->source, from, to, (int)index, &stats);
        json_t *object = json_pack("{ss}", "class", traffic->config->classes[index].name);
        add_figures(object, traffic, &stats, details);
        add_promise(object, traffic, &held->by_class[index], 1);
        json_array_append_new(classes, object);
    }
    if (json_array_size(classes))
        json_object_set(pair, "classes", classes);
    json_decref(classes);
}

static struct held *index_reservations(const struct psw_config *config)
{
    struct held *held = calloc((size_t)config->port_count * config->port_count + 1, sizeof(*held));
    for (size_t i = 0; held && i < config->reservation_count; i++) {
        const struct psw_reservation *reservation = &config->reservations[i];
        int place = reservation->traffic_class < 0 ? WHOLE_PAIR : reservation->traffic_class;
        held[reservation->from * config->port_count + reservation->to].by_class[place] =
            (uint32_t)i + 1;
    }
    return held;
}

json_t *psw_traffic_pairs_json(const struct psw_traffic *traffic, unsigned details)
{
    const struct psw_config *config = traffic->config;
    struct held *held = index_reservations(config);
    json_t *pairs = held ? json_array() : NULL;
    for (unsigned index = 0; pairs && index < config->port_count * config->port_count; index++) {
        unsigned from = index / config->port_count, to = index % config->port_count;
        struct psw_pair_stats stats;
        traffic->read_pair(traffic->source, from, to, PSW_NONE, &stats);
        if (!stats.packets_in)
            continue;
        json_t *pair =
            json_pack("{ss ss}", "from", config->ports[from].name, "to", config->ports[to].name);
        add_figures(pair, traffic, &stats, details);
        add_promise(pair, traffic, held[index].by_class, PSW_MAX_CLASSES + 1);
        add_classes(pair, traffic, from, to, &held[index], details);
        json_array_append_new(pairs, pair);
    }
    free(held);
    return pairs;
}
