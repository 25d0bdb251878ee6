/* SPDX-License-Identifier: BSD-3-Clause */
/* Choosing the rows that a reader should see, where a table would be too long. */
#ifndef PSW_REPORT_TRAFFIC_WORST_H
#define PSW_REPORT_TRAFFIC_WORST_H

#include "report/table.h"
#include "report/traffic/verdict.h"

/* The higher, the sooner a row is shown. */
typedef double psw_rank(const json_t *row);

double psw_pair_trouble(const json_t *pair);       /* loss, and then delay */
double psw_reservation_trouble(const json_t *row); /* not kept, exceeded, nearest its bound */
double psw_ceiling_use(const json_t *ceiling);

/* psw_reservation_trouble, before there is a row. */
double psw_promise_trouble(enum psw_state state, const struct psw_record_since *record);

struct psw_worst {
    json_t *rows; /* the caller releases it, or has psw_worst_print do so */
    size_t left_out;
};

/* The worst `most` of `rows`, or all for 0, the worst first. Equals keep their order. */
struct psw_worst psw_worst_first(const json_t *rows, size_t most, psw_rank *rank);

/* The same, but all of them in their own order if `most` is 0 or enough. */
struct psw_worst psw_worst_rows(const json_t *rows, size_t most, psw_rank *rank);

/* Prints the table of these rows, if there are any, and how many `others` are left out. */
void psw_worst_print(struct psw_worst *worst, struct psw_table *table, const char *others,
                     FILE *out);

#endif
