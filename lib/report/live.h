/* SPDX-License-Identifier: BSD-3-Clause */
/* The report of a live switch, for people and for Prometheus. */
#ifndef PSW_REPORT_LIVE_H
#define PSW_REPORT_LIVE_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* The traffic report's tables, then any port that is not sending. */
void psw_live_print(const json_t *report, bool all, FILE *out);

/* The tables of `addresses` and `members`. */
void psw_live_print_hosts(const json_t *report, FILE *out);

/* Makes the bit rates in `report` those since `earlier`, a report of the same switch or NULL. */
void psw_live_rates_since(json_t *report, const json_t *earlier);

/* In Prometheus's text format, version 0.0.4. */
void psw_prometheus_print(const json_t *report, FILE *out);

/* The metrics of a switch that does not answer: only that it is down, and when that was seen. */
void psw_prometheus_print_stopped(const char *name, FILE *out);

#endif
