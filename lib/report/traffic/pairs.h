/* SPDX-License-Identifier: BSD-3-Clause */
/* The figures of each pair that has traffic, and of its classes. */
#ifndef PSW_REPORT_TRAFFIC_PAIRS_H
#define PSW_REPORT_TRAFFIC_PAIRS_H

#include "report/traffic/figures.h"
#include "report/traffic/reservations.h"

/* `pairs`. Adds the figures of all pairs to `sum`, those of ports that were removed too. */
void psw_write_pairs(struct psw_writer *writer, const struct psw_promises *promises,
                     unsigned details, struct psw_pair_stats *sum);

/* The `pairs` alone. NULL when out of memory. */
json_t *psw_traffic_pairs_json(const struct psw_traffic *traffic, unsigned details);

#endif
