/* SPDX-License-Identifier: BSD-3-Clause */
/* The counts, rates and delays that pairs, classes and reservations all have. */
#ifndef PSW_REPORT_TRAFFIC_FIGURES_H
#define PSW_REPORT_TRAFFIC_FIGURES_H

#include "report/traffic/source.h"

void psw_write_figures(struct psw_writer *writer, const struct psw_traffic *traffic,
                       const struct psw_pair_stats *stats, unsigned details);

static inline void psw_traffic_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

/* An array of the names of the ports whose bits are set. */
json_t *psw_port_names_json(const struct psw_config *config, uint64_t ports);

/* `min`, `p50`, `p99`, `p999` and `max`. */
json_t *psw_spread_json(const struct psw_histogram *histogram);

/* [[least value, count] …] for the buckets that are not empty. */
json_t *psw_histogram_json(const struct psw_histogram *histogram);

/* Wire bytes that have just been read, as a mean rate in bit/s. */
json_int_t psw_traffic_rate(const struct psw_traffic *traffic, uint64_t bytes);

#endif
