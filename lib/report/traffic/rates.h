/* SPDX-License-Identifier: BSD-3-Clause */
/* Stating a report's bit rates over another span than the one that it was made with. */
#ifndef PSW_REPORT_TRAFFIC_RATES_H
#define PSW_REPORT_TRAFFIC_RATES_H

#include <jansson.h>

/* The totals, and each port, pair, class, reservation and ceiling, are the rows of a report. */
struct psw_rated_row {
    const char *list; /* its key in the report, such as "pairs"; "" for the totals */
    json_t *row;
    const json_t *other; /* the same row of the other report, or NULL */
    const char *output;  /* the port that all its traffic leaves by, or NULL */
};

typedef void psw_row_visitor(const void *context, const struct psw_rated_row *row);

/* `other` is a report of the same switch at another time, or NULL. */
void psw_rates_visit(json_t *report, const json_t *other, psw_row_visitor *visit,
                     const void *context);

/* Sets a rate that the row has, from wire bytes and the time that they took. */
void psw_rates_set(json_t *row, const char *key, json_int_t bytes, double seconds);

#endif
