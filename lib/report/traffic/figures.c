/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/figures.h"

#include "report/histogram.h"

json_t *psw_port_names_json(const struct psw_config *config, uint64_t ports)
{
    json_t *names = json_array();
    for (; ports; ports &= ports - 1)
        json_array_append_new(names, json_string(config->ports[__builtin_ctzll(ports)].name));
    return names;
}

static void write_spread(struct psw_writer *writer, const struct psw_histogram *histogram)
{
    psw_write_count(writer, "min", histogram->min);
    psw_write_count(writer, "p50", psw_histogram_percentile(histogram, 0.5));
    psw_write_count(writer, "p99", psw_histogram_percentile(histogram, 0.99));
    psw_write_count(writer, "p999", psw_histogram_percentile(histogram, 0.999));
    psw_write_count(writer, "max", histogram->max);
}

json_t *psw_spread_json(const struct psw_histogram *histogram)
{
    struct psw_writer writer = {.open = {json_object()}};
    if (writer.open[0])
        write_spread(&writer, histogram);
    return writer.open[0];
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

json_int_t psw_traffic_rate(const struct psw_traffic *traffic, uint64_t bytes)
{
    double seconds = traffic->seconds;
    /* A late lcore may send what is due within `catch_up` at once. */
    if (bytes && traffic->read_clock)
        seconds = (double)(traffic->read_clock(traffic->source) - traffic->period->started_ns +
                           traffic->config->fabric.catch_up_ns) /
                  1e9;
    return seconds > 0 ? (json_int_t)((double)bytes * 8 / seconds + 0.5) : 0;
}

void psw_write_figures(struct psw_writer *writer, const struct psw_traffic *traffic,
                       const struct psw_pair_stats *stats, unsigned details)
{
    psw_write_count(writer, "packets_in", stats->packets_in);
    psw_write_count(writer, "packets_out", stats->packets_out);
    psw_write_count(writer, "packets_dropped", stats->dropped);
    psw_write_count(writer, "bytes_in", stats->bytes_in);
    psw_write_count(writer, "bytes_out", stats->bytes_out);
    psw_write_count(writer, "offered_bps", (uint64_t)psw_traffic_rate(traffic, stats->bytes_in));
    psw_write_count(writer, "throughput_bps",
                    (uint64_t)psw_traffic_rate(traffic, stats->bytes_out));
    psw_write_real(writer, "loss",
                   stats->packets_in ? (double)stats->dropped / (double)stats->packets_in : 0);
    psw_write_count(writer, "deflected", stats->deflected);
    psw_write_count(writer, "hops", stats->hops);
    psw_write_count(writer, "marked", stats->marked);
    for (unsigned jitter = 0; jitter < 2; jitter++) {
        psw_write_object(writer, jitter ? "jitter_ns" : "delay_ns");
        write_spread(writer, jitter ? &stats->jitter : &stats->delay);
        psw_write_object_end(writer);
    }
    if (details & PSW_TRAFFIC_HISTOGRAMS) {
        json_t *buckets = psw_histogram_json(&stats->delay);
        psw_write_value(writer, "delay_histogram", buckets);
        json_decref(buckets);
    }
}
