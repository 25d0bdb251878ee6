/* SPDX-License-Identifier: BSD-3-Clause */
/* The pieces that every page is made of, and reading the report that it shows. */
#ifndef PSW_REPORT_HTML_PARTS_H
#define PSW_REPORT_HTML_PARTS_H

#include "report/table.h"

#include <jansson.h>
#include <stdbool.h>

/*
 * Like fprintf, but every %s is escaped, so a name can never become markup. It knows %s, %d, %u,
 * %zu, %f, %g and %%, without stars.
 */
void psw_html(FILE *out, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A page is six columns wide. This is the room for a drawing in a card of `columns`, in pixels. */
double psw_html_width(unsigned columns);

void psw_html_card(FILE *out, unsigned columns, const char *title, const char *caption);
void psw_html_card_end(FILE *out);

/* A headline figure. `mood` is "", "good" or "bad". Tiles stand between <dl> and </dl>. */
void psw_html_tile(FILE *out, const char *label, const char *value, const char *mood);

/* Begins a table under headings that are separated by '|'. */
void psw_html_table(FILE *out, const char *headings);
void psw_html_table_end(FILE *out);

/* An entry of a legend, which stands between <p class=legend> and </p>. */
void psw_html_key(FILE *out, const char *colour, const char *shape, const char *label);

/* The colour of series `index` among `count`. */
struct psw_quantity psw_html_colour(size_t index, size_t count);

enum psw_unit {
    PSW_UNIT_PLAIN,
    PSW_UNIT_COUNT,   /* 1,234,567 */
    PSW_UNIT_RATE,    /* 2.5G */
    PSW_UNIT_TIME,    /* from ns */
    PSW_UNIT_PERCENT, /* from a share */
};

/* NAN is a dash. */
struct psw_quantity psw_html_format(double value, enum psw_unit unit);

/* These take a path such as "delay_ns.p99", and give NULL, NAN or "" for what is not there. */
const json_t *psw_html_find(const json_t *object, const char *path);
double psw_html_number(const json_t *object, const char *path);
const char *psw_html_string(const json_t *object, const char *path);
struct psw_quantity psw_html_field(const json_t *object, const char *path, enum psw_unit unit);

/* A cell of a table that holds such a field. */
void psw_html_cell(FILE *out, const json_t *object, const char *path, enum psw_unit unit);

struct psw_label {
    char text[320];
};

/* At most `characters` of a text, the last an ellipsis if some are missing. */
struct psw_label psw_html_shorten(const char *text, unsigned characters);

#endif
