/* SPDX-License-Identifier: BSD-3-Clause */
/* The head of the traffic report for people: whether each promise was kept. */
#include "report/traffic/text.h"
#include "report/traffic/worst.h"

#define MOST_RESERVATIONS 8
#define MOST_REASONS 3

struct psw_title psw_traffic_answer(const json_t *report)
{
    const json_t *rows = json_object_get(report, "reservations"), *row;
    size_t index, made = 0, broken = 0, idle = 0;
    json_array_foreach (rows, index, row) {
        made += json_object_get(row, "kept") != NULL;
        broken += psw_traffic_broken(row);
        idle += json_object_get(row, "kept") && !psw_traffic_count(row, "packets_in");
    }
    struct psw_title answer;
    char unused[48] = "";
    if (idle)
        snprintf(unused, sizeof(unused), "; %zu had no traffic", idle);
    if (broken)
        snprintf(answer.text, sizeof(answer.text), "NOT KEPT: %zu of %zu reservation%s.", broken,
                 made, made == 1 ? "" : "s");
    else if (made)
        snprintf(answer.text, sizeof(answer.text), "Kept: %zu of %zu reservation%s%s.", made, made,
                 made == 1 ? "" : "s", unused);
    else
        snprintf(answer.text, sizeof(answer.text), "Nothing was promised: %s.",
                 !json_array_size(rows)            ? "there are no reservations"
                 : json_object_get(report, "plan") ? "no reservation can carry anything"
                                                   : "a FIFO ignores reservations");
    return answer;
}

static bool any_has(const json_t *rows, const char *key)
{
    size_t index;
    const json_t *row;
    json_array_foreach (rows, index, row)
        if (psw_traffic_count(row, key))
            return true;
    return false;
}

/* Reservations of one port mostly fail for one reason, which is then given once. */
static void print_reasons(const json_t *rows, bool all, FILE *out)
{
    json_t *given = json_object(), *row;
    size_t index;
    json_array_foreach (rows, index, row) {
        const char *why = psw_traffic_name(row, "why");
        if (!*why || json_object_get(given, why) ||
            (!all && json_object_size(given) == MOST_REASONS))
            continue;
        json_object_set_new(given, why, json_true());
        fprintf(out, "%s: %s.\n", psw_traffic_title(row).text, why);
    }
    json_decref(given);
    if (any_has(rows, "over_reservation"))
        fputs("over: packets sent beyond the reserved rate and burst. They have no promise, and "
              "count in the delay.\n",
              out);
}

void psw_traffic_print_promises(const json_t *report, bool all, FILE *out)
{
    fprintf(out, "%s\n", psw_traffic_answer(report).text);
    struct psw_worst worst = psw_worst_rows(json_object_get(report, "reservations"),
                                            all ? 0 : MOST_RESERVATIONS, psw_reservation_trouble);
    json_t *rows = json_incref(worst.rows), *row;
    const bool deadlines = any_has(rows, "deadline_ns"), ring = any_has(rows, "ring_lost");
    const bool gaps = any_has(rows, "longest_poll_gap_ns");
    struct psw_table table = {0};
    psw_table_row(
        &table, "reservation\tkept\trate\toffered\tover\tlost\tlate%s\tmax delay\tbound%s%s",
        ring ? "\tring lost" : "", deadlines ? "\tdeadline" : "", gaps ? "\tpoll gap" : "");
    size_t index;
    json_array_foreach (rows, index, row) {
        const bool judged = json_object_get(row, "kept");
        psw_table_row(
            &table, "%s\t%s\t%s\t%s%s%s%s%s\t%s\t%s%s%s%s%s", psw_traffic_title(row).text,
            !judged                   ? "-"
            : psw_traffic_broken(row) ? "NO"
                                      : "yes",
            psw_field_rate(row, "reserved_bps").text, psw_field_rate(row, "offered_bps").text,
            judged ? psw_count_cell(true, row, "over_reservation").text : "\t-",
            psw_count_cell(true, row, judged ? "lost" : "packets_dropped").text,
            judged ? psw_count_cell(true, row, "late").text : "\t-",
            psw_count_cell(ring, row, "ring_lost").text,
            psw_spread_text(row, "delay_ns", "max").text, psw_field_time(row, "bound_ns").text,
            deadlines ? "\t" : "", deadlines ? psw_field_time(row, "deadline_ns").text : "",
            gaps ? "\t" : "", gaps ? psw_field_time(row, "longest_poll_gap_ns").text : "");
    }
    psw_worst_print(&worst, &table, "reservations that fared no worse", out);
    print_reasons(rows, all, out);
    json_decref(rows);
}
