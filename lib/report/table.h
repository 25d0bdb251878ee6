/* SPDX-License-Identifier: BSD-3-Clause */
/* Tables for people, and the units in them. */
#ifndef PSW_REPORT_TABLE_H
#define PSW_REPORT_TABLE_H

#include <stdio.h>

/* Zero it to begin. Columns whose cells begin with a digit are set flush right. */
struct psw_table {
    char *text;
    size_t size;
    FILE *stream;
};

/* Adds a row, its cells separated by tabs. The first row is the heading. */
void psw_table_row(struct psw_table *table, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Prints the table and releases it. */
void psw_table_print(struct psw_table *table, FILE *out);

/* Releases it unprinted. */
void psw_table_release(struct psw_table *table);

/* Returned by value, so that `psw_rate_text(rate).text` can be an argument of printf. */
struct psw_quantity {
    char text[32];
};

struct psw_quantity psw_rate_text(double bits_per_second); /* "2.5G" */
struct psw_quantity psw_time_text(double nanoseconds);     /* "12.3 µs" */

#endif
