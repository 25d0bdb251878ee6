/* SPDX-License-Identifier: BSD-3-Clause */
/* The cells that the traffic report's tables share. A field that is absent counts as 0 or "". */
#ifndef PSW_REPORT_TRAFFIC_TEXT_H
#define PSW_REPORT_TRAFFIC_TEXT_H

#include "report/table.h"
#include "report/traffic/verdict.h"

static inline json_int_t psw_traffic_count(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static inline const char *psw_traffic_name(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* Whether a report, pair or reservation has the verdict "not kept". */
static inline bool psw_traffic_broken(const json_t *object)
{
    return json_is_false(json_object_get(object, "kept"));
}

/* The `state` of a row of `reservations`. */
enum psw_state psw_traffic_state(const json_t *row);

/* The word for it in a table's column "kept". */
const char *psw_kept_text(const json_t *row);

/* The entry of a report's `ports` with this name, or NULL. */
json_t *psw_traffic_port(const json_t *report, const char *name);

struct psw_title {
    char text[320];
};

/* "a → c", with the row's name, or else its class, group or match. A port left out is "any". */
struct psw_title psw_traffic_title(const json_t *row);

/* The sum of an object's `dropped`. */
json_int_t psw_traffic_dropped(const json_t *object);

/* A share in percent that never rounds a loss to 0 or to 100. */
struct psw_quantity psw_loss_text(json_int_t dropped, json_int_t offered);

/* One figure of `delay_ns` or `jitter_ns`, or "-" if no packet came out. */
struct psw_quantity psw_spread_text(const json_t *object, const char *spread, const char *figure);

/* A field in ns or in bit/s, or "-" if it is absent. */
struct psw_quantity psw_field_time(const json_t *object, const char *key);
struct psw_quantity psw_field_rate(const json_t *object, const char *key);

/* The bound that a row's delays are held against. */
static inline const char *psw_bound_key(const json_t *row)
{
    return json_object_get(row, "wire_bound_ns") ? "wire_bound_ns" : "bound_ns";
}

static inline struct psw_quantity psw_bound_text(const json_t *object)
{
    return psw_field_time(object, "bound_ns");
}

/* A tab and a count, or nothing for a column that is left out because it would be empty. */
struct psw_quantity psw_count_cell(bool shown, const json_t *object, const char *key);

/* The first few of a report's `warnings`, or all, each on a line behind `prefix`. */
void psw_traffic_print_warnings(const json_t *warnings, const char *prefix, bool all, FILE *out);

/* How many of a report's reservations are in a state; with PSW_STATE_COUNT, in any. */
size_t psw_traffic_verdicts(const json_t *report, enum psw_state state);

/* The answer in one sentence. It begins with "Kept" only if nothing is in doubt. */
struct psw_title psw_traffic_answer(const json_t *report);

/* The warning for a report's `loop`, as a new string. */
json_t *psw_loop_warning(const json_t *ports);

/* The worst rows that have a `why`, one for each different reason. The caller releases them. */
json_t *psw_traffic_reasons(const json_t *worst_first, size_t most);

/* What befell how many packets in one of `events`, such as "7 late, up to 2 ms". */
struct psw_title psw_event_text(const json_t *event);

/* The answer, the table of reservations, why any was not kept, and the latest events. */
void psw_traffic_print_promises(const json_t *report, bool all, FILE *out);

/* The table of `lcores`, if the report has them. */
void psw_traffic_print_lcores(const json_t *report, FILE *out);

/* The table of a replay's `compare`, if the report has one. */
void psw_traffic_print_comparison(const json_t *report, bool all, FILE *out);

/* Rows of `compare` that would read the same are shown once: as the configured one, or the first.
 */
const json_t *psw_comparison_leader(const json_t *rows, const json_t *row);

/* The names of the others that a row stands for, or "". */
struct psw_title psw_comparison_followers(const json_t *rows, const json_t *leader);

/* What the reservations get beside the FIFO of `compare`, and what the rest pays; or two "". */
struct psw_bargain {
    char gain[320], price[320];
};

struct psw_bargain psw_comparison_bargain(const json_t *rows);

/* The load of a row's busiest lcore, or "". */
struct psw_quantity psw_core_time_text(const json_t *row);

/* How many deadlines a row met, as "2 of 3", or "" if there are none. */
struct psw_quantity psw_deadlines_text(const json_t *row);

#endif
