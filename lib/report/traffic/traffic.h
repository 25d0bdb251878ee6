/* SPDX-License-Identifier: BSD-3-Clause */
/* The report of what a switch carried: for replay, run and stats. docs/replay.md lists its fields.
 */
#ifndef PSW_REPORT_TRAFFIC_TRAFFIC_H
#define PSW_REPORT_TRAFFIC_TRAFFIC_H

#include "report/traffic/source.h"

#include <stdio.h>

/* A new object, or NULL when out of memory. Callers may add fields, and lines to `warnings`. */
json_t *psw_traffic_json(const struct psw_traffic *traffic, unsigned details);

/* Prints such an object, wherever it came from. Long tables keep their worst rows, unless `all`. */
void psw_traffic_print(const json_t *report, bool all, FILE *out);

#endif
