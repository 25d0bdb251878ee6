/* SPDX-License-Identifier: BSD-3-Clause */
/* The bodies of the pages, and the cards that several of them show. */
#ifndef PSW_REPORT_HTML_PAGES_H
#define PSW_REPORT_HTML_PAGES_H

#include "report/html/chart.h"

void psw_html_plan(FILE *out, const json_t *report);
void psw_html_replay(FILE *out, const json_t *report);
void psw_html_bench(FILE *out, const json_t *report);
void psw_html_model(FILE *out, const json_t *report);

/* From a plan: its slots as a timeline. */
void psw_html_frame(FILE *out, const json_t *plan);

/* From a plan: how far the least even paths stray from their rates over the whole frame. */
void psw_html_lag(FILE *out, const json_t *plan, unsigned columns);

/* From a plan: one of its k × k matrices. */
void psw_html_plan_matrix(FILE *out, const json_t *plan, const char *key, unsigned columns);

/* One distribution of delays: `figures` has `delay_ns`, and may have its histogram and a bound. */
struct psw_delay_row {
    struct psw_label name;
    const json_t *figures;
    bool mixed;  /* it has unreserved traffic too, so its bound is not drawn */
    bool beside; /* it is there for comparison with the row above */
};

void psw_html_delay_rows(FILE *out, const struct psw_delay_row *rows, size_t count);

/* From a traffic report: its warnings, and that it is partial. */
void psw_html_warnings(FILE *out, const json_t *report);

/* From a traffic report: each pair's throughput over time, beside the matrix of what was offered.
 */
void psw_html_pair_traffic(FILE *out, const json_t *report, const json_t *ports);

/* Against bounds and deadlines, and beside the same traffic in a FIFO if the report compares. */
void psw_html_reservation_delays(FILE *out, const json_t *report);

/* From a traffic report: its tables of these names. Each writes nothing where it has no rows. */
void psw_html_reservations(FILE *out, const json_t *report);
void psw_html_events(FILE *out, const json_t *report);
void psw_html_lcores(FILE *out, const json_t *report);
void psw_html_bonds(FILE *out, const json_t *report);

/* The pairs that the card of reservations does not cover. */
void psw_html_pair_delays(FILE *out, const json_t *report);
void psw_html_port_throughput(FILE *out, const json_t *report, unsigned columns);
void psw_html_drops(FILE *out, const json_t *report, unsigned columns);

/* A ports × ports matrix of the field at `path`, summed over the entries that name each pair. */
void psw_html_pair_matrix(FILE *out, const char *title, const json_t *ports, const json_t *pairs,
                          const char *path, enum psw_unit unit, unsigned columns);

/* The columns that such a matrix needs. */
static inline unsigned psw_html_matrix_columns(const json_t *ports)
{
    return json_array_size(ports) > 6 ? 3 : 2;
}

#endif
