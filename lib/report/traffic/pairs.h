/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_REPORT_TRAFFIC_PAIRS_H
#define PSW_REPORT_TRAFFIC_PAIRS_H

#include "report/traffic/traffic.h"

/* The report's `pairs`: those with traffic. NULL when out of memory. */
json_t *psw_traffic_pairs_json(const struct psw_traffic *traffic, unsigned details);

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
