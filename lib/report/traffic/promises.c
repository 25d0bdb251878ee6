/* SPDX-License-Identifier: BSD-3-Clause */
/* The head of the traffic report for people: whether each promise was kept. */
#include "report/traffic/text.h"
#include "report/traffic/worst.h"

#include <math.h>
#include <time.h>

#define MOST_REASONS 3
#define MOST_EVENTS 4

static bool any_has(const json_t *rows, const char *key)
{
    size_t index;
    const json_t *row;
    json_array_foreach (rows, index, row)
        if (psw_traffic_count(row, key))
            return true;
    return false;
}

static void print_reasons(const json_t *rows, bool all, FILE *out)
{
    json_t *reasons = psw_traffic_reasons(rows, all ? 0 : MOST_REASONS), *row;
    size_t index;
    json_array_foreach (reasons, index, row)
        fprintf(out, "%s: %s.\n", psw_traffic_title(row).text, psw_traffic_name(row, "why"));
    json_decref(reasons);
    if (any_has(rows, "over_reservation"))
        fputs("over: packets sent beyond the reserved rate and burst. They have no promise, and "
              "count in the delay.\n",
              out);
}

/* The time of day for a running switch, whose `time` is not its `seconds`. */
static struct psw_quantity when_text(const json_t *event)
{
    const double time = json_number_value(json_object_get(event, "time"));
    const time_t whole = (time_t)time;
    struct tm fields;
    if (time == json_number_value(json_object_get(event, "seconds")) ||
        !localtime_r(&whole, &fields))
        return psw_time_text(time * 1e9);
    struct psw_quantity when;
    const size_t used = strftime(when.text, sizeof(when.text), "%F %T", &fields);
    snprintf(when.text + used, sizeof(when.text) - used, ".%03d", (int)(fmod(time, 1) * 1000));
    return when;
}

static void print_events(const json_t *report, bool all, FILE *out)
{
    struct psw_worst latest =
        psw_worst_first(json_object_get(report, "events"), all ? 0 : MOST_EVENTS, NULL);
    struct psw_table table = {0};
    psw_table_row(&table, "breach at\treservation\tcause\tpackets");
    size_t index;
    const json_t *event;
    json_array_foreach (latest.rows, index, event)
        psw_table_row(&table, "%s\t%s\t%s\t%s", when_text(event).text,
                      psw_traffic_title(event).text, psw_traffic_name(event, "cause"),
                      psw_event_text(event).text);
    psw_worst_print(&latest, &table, "earlier breaches", out);
}

/* A tab and a time, or nothing for a column that is left out. */
static struct psw_quantity time_cell(bool shown, const json_t *row, const char *key)
{
    struct psw_quantity cell = {""};
    if (shown)
        snprintf(cell.text, sizeof(cell.text), "\t%.30s", psw_field_time(row, key).text);
    return cell;
}

static void fill_table(struct psw_table *table, const json_t *rows)
{
    const bool ring = any_has(rows, "ring_lost"), outside = any_has(rows, "outside");
    const bool wire = any_has(rows, "wire_bound_ns"), deadlines = any_has(rows, "deadline_ns");
    psw_table_row(table, "reservation\tkept\trate\toffered\tover\tlost\tlate%s%s\tmax delay\t%s%s",
                  ring ? "\tring lost" : "", outside ? "\toutside" : "",
                  wire ? "wire bound" : "bound", deadlines ? "\tdeadline" : "");
    size_t index;
    const json_t *row;
    json_array_foreach (rows, index, row) {
        const bool judged = json_object_get(row, "kept");
        psw_table_row(table, "%s\t%s\t%s\t%s%s%s%s%s%s\t%s%s%s", psw_traffic_title(row).text,
                      psw_kept_text(row), psw_field_rate(row, "reserved_bps").text,
                      psw_field_rate(row, "offered_bps").text,
                      judged ? psw_count_cell(true, row, "over_reservation").text : "\t-",
                      psw_count_cell(true, row, judged ? "lost" : "packets_dropped").text,
                      judged ? psw_count_cell(true, row, "late").text : "\t-",
                      psw_count_cell(ring, row, "ring_lost").text,
                      psw_count_cell(outside, row, "outside").text,
                      psw_spread_text(row, "delay_ns", "max").text,
                      time_cell(true, row, wire ? "wire_bound_ns" : "bound_ns").text,
                      time_cell(deadlines, row, "deadline_ns").text);
    }
}

void psw_traffic_print_promises(const json_t *report, bool all, FILE *out)
{
    fputs(psw_traffic_answer(report).text, out);
    const json_t *reset = json_object_get(report, "reset_seconds");
    const double since =
        json_number_value(json_object_get(report, "seconds")) - json_number_value(reset);
    if (reset)
        fprintf(out, " That is since the reset %s ago.", psw_time_text(since * 1e9).text);
    fputc('\n', out);
    struct psw_worst worst =
        psw_worst_first(json_object_get(report, "reservations"), all ? 0 : PSW_BRIEF_RESERVATIONS,
                        psw_reservation_trouble);
    json_t *rows = json_incref(worst.rows);
    worst.left_out = psw_traffic_verdicts(report, PSW_STATE_COUNT) - json_array_size(rows);
    struct psw_table table = {0};
    fill_table(&table, rows);
    psw_worst_print(&worst, &table, "reservations that fared no worse", out);
    print_reasons(rows, all, out);
    json_decref(rows);
    print_events(report, all, out);
}
