/* SPDX-License-Identifier: BSD-3-Clause */
/* The cells that the traffic report's tables share. A field that is absent counts as 0 or "". */
#ifndef PSW_REPORT_TRAFFIC_TEXT_H
#define PSW_REPORT_TRAFFIC_TEXT_H

#include "report/table.h"

#include <jansson.h>

static inline json_int_t psw_traffic_count(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static inline const char *psw_traffic_name(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* The sum of an object's `dropped`. */
json_int_t psw_traffic_dropped(const json_t *object);

/* A share in percent that never rounds a loss to 0 or to 100. */
struct psw_quantity psw_loss_text(json_int_t dropped, json_int_t offered);

/* One figure of `delay_ns` or `jitter_ns`, or "-" if no packet came out. */
struct psw_quantity psw_spread_text(const json_t *object, const char *spread, const char *figure);

/* `bound_ns`, or "-". */
struct psw_quantity psw_bound_text(const json_t *object);

/* The table of a replay's `compare`, if the report has one. */
void psw_traffic_print_comparison(const json_t *report, FILE *out);

#endif
