/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_REPORT_TRAFFIC_PAIRS_H
#define PSW_REPORT_TRAFFIC_PAIRS_H

#include "report/traffic/traffic.h"

/* Gives a report its `kept`, `reservations` and `pairs`. Returns 0, or -1 when out of memory. */
int psw_traffic_add_pairs(json_t *report, const struct psw_traffic *traffic, unsigned details);

/* The `pairs` alone: those with traffic. NULL when out of memory. */
json_t *psw_traffic_pairs_json(const struct psw_traffic *traffic, unsigned details);

/* The counts, rates and delays that pairs, classes and reservations all have. */
void psw_traffic_add_figures(json_t *object, const struct psw_traffic *traffic,
                             const struct psw_pair_stats *stats, unsigned details);

static inline void psw_traffic_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

/* `min`, `p50`, `p99`, `p999` and `max`. */
json_t *psw_spread_json(const struct psw_histogram *histogram);

/* [[least value, count] …] for the buckets that are not empty. */
json_t *psw_histogram_json(const struct psw_histogram *histogram);

/* Wire bytes as a mean rate in bit/s. */
static inline json_int_t psw_traffic_rate(const struct psw_traffic *traffic, uint64_t bytes)
{
    return traffic->seconds > 0 ? (json_int_t)((double)bytes * 8 / traffic->seconds + 0.5) : 0;
}

#endif
