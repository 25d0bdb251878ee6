/* SPDX-License-Identifier: BSD-3-Clause */
/* The cells of a text file as spreadsheets save it. */
#ifndef PSW_PLAN_MATRIX_SHEET_H
#define PSW_PLAN_MATRIX_SHEET_H

#include <stdbool.h>
#include <stddef.h>

struct psw_sheet_entry {
    const char *text; /* without quotes and outer blanks */
    double value;     /* NAN unless the text is a number */
    bool rate;        /* the value is in bit/s */
};

struct psw_sheet_row {
    size_t first, count; /* of its cells; the empty ones at its end are left out */
    unsigned line;
};

/* Rows with no text, and comments that begin with '#', are left out. */
struct psw_sheet {
    struct psw_sheet_entry *cells;
    struct psw_sheet_row *rows;
    size_t row_count;
};

/* Cuts up the text, which the cells point into. Release the sheet after 0 and after -ENOMEM. */
int psw_sheet_split(char *text, struct psw_sheet *sheet);
void psw_sheet_release(struct psw_sheet *sheet);

/* Gives the cells that are rates their values, or takes those back. False if there are none. */
bool psw_sheet_read_rates(struct psw_sheet *sheet, bool read);

/* Empty beyond the end of the row. */
struct psw_sheet_entry psw_sheet_cell(const struct psw_sheet *sheet, size_t row, size_t column);

/* Blank, or a mark for nothing such as "-" or "n/a". */
bool psw_cell_is_none(struct psw_sheet_entry cell);
bool psw_cell_is_total(struct psw_sheet_entry cell);

/* "2G", "2,5 Gbit/s" or "0M", in bit/s; NAN for anything else, a bare number too. */
double psw_sheet_rate(const char *text);

/* "0.25", "0,25", "2.5e-1", "25%" or "1/4"; otherwise NAN. */
double psw_sheet_number(const char *text);

#endif
