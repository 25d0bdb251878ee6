/* SPDX-License-Identifier: BSD-3-Clause */
/* The table of `replay --compare`: one row for each fabric, for all traffic and the reserved. */
#include "report/traffic/text.h"

#include <stdbool.h>
#include <string.h>
#include <sys/param.h>

struct cells {
    char text[400];
};

/* The reservations together: their loss, the worst of their figures, and whether bounds held. */
static struct cells reserved_cells(const json_t *row)
{
    json_int_t offered = 0, dropped = 0, delay = 0, jitter = 0;
    const json_t *tightest = NULL;
    double most_used = -1;
    size_t index;
    json_t *entry;
    json_array_foreach (json_object_get(row, "reserved"), index, entry) {
        json_int_t worst = psw_traffic_count(json_object_get(entry, "delay_ns"), "max");
        json_int_t bound = psw_traffic_count(entry, "bound_ns");
        offered += psw_traffic_count(entry, "packets_in");
        dropped += psw_traffic_count(entry, "packets_dropped");
        delay = MAX(delay, worst);
        jitter = MAX(jitter, psw_traffic_count(json_object_get(entry, "jitter_ns"), "p99"));
        if (bound && (double)worst / (double)bound > most_used) {
            most_used = (double)worst / (double)bound;
            tightest = entry;
        }
    }
    struct psw_quantity used = {"-"};
    if (tightest)
        snprintf(used.text, sizeof(used.text), "%.0f%%", 100 * most_used);
    struct cells cells = {""};
    if (json_array_size(json_object_get(row, "reserved")))
        snprintf(cells.text, sizeof(cells.text), "\t%s\t%s\t%s\t%s",
                 psw_loss_text(dropped, offered).text, psw_time_text((double)delay).text,
                 psw_time_text((double)jitter).text, used.text);
    return cells;
}

struct psw_quantity psw_deadlines_text(const json_t *row)
{
    size_t index, asked = 0, met = 0;
    const json_t *entry;
    json_array_foreach (json_object_get(row, "reserved"), index, entry) {
        if (!json_object_get(entry, "deadline_ns"))
            continue;
        asked++;
        /* A FIFO has no verdicts, so all its packets count. */
        met += json_object_get(entry, "kept")
                   ? !psw_traffic_broken(entry)
                   : !psw_traffic_count(entry, "packets_dropped") &&
                         psw_traffic_count(json_object_get(entry, "delay_ns"), "max") <=
                             psw_traffic_count(entry, "deadline_ns");
    }
    struct psw_quantity text = {""};
    if (asked)
        snprintf(text.text, sizeof(text.text), "%zu of %zu", met, asked);
    return text;
}

static struct cells all_cells(const json_t *row)
{
    const json_int_t dropped = psw_traffic_count(row, "packets_dropped");
    const struct psw_quantity deadlines = psw_deadlines_text(row);
    struct cells cells;
    snprintf(cells.text, sizeof(cells.text), "%s\t%s\t%s\t%s\t%lld%.160s%s%s",
             psw_loss_text(dropped, dropped + psw_traffic_count(row, "packets_out")).text,
             psw_spread_text(row, "delay_ns", "p50").text,
             psw_spread_text(row, "delay_ns", "p99").text,
             psw_spread_text(row, "jitter_ns", "p99").text, psw_traffic_count(row, "deflected"),
             reserved_cells(row).text, *deadlines.text ? "\t" : "", deadlines.text);
    return cells;
}

static bool configured(const json_t *row)
{
    return json_is_true(json_object_get(row, "configured"));
}

static bool alike(const json_t *row, const json_t *other)
{
    if (json_object_get(row, "refused") || json_object_get(other, "refused"))
        return json_equal(json_object_get(row, "refused"), json_object_get(other, "refused"));
    return !strcmp(all_cells(row).text, all_cells(other).text);
}

const json_t *psw_comparison_leader(const json_t *rows, const json_t *row)
{
    const json_t *leader = NULL, *other;
    size_t index;
    json_array_foreach (rows, index, other)
        if (alike(row, other) && (!leader || configured(other)))
            leader = other;
    return leader;
}

struct psw_title psw_comparison_followers(const json_t *rows, const json_t *leader)
{
    struct psw_title names = {""};
    const json_t *row;
    size_t index;
    json_array_foreach (rows, index, row) {
        size_t used = strlen(names.text);
        if (row != leader && alike(row, leader))
            snprintf(names.text + used, sizeof(names.text) - used, "%s%s", used ? ", " : "",
                     psw_traffic_name(row, "name"));
    }
    return names;
}

static void print_notes(const json_t *rows, bool all, FILE *out)
{
    const json_t *row;
    size_t index;
    fputs("* the fabric of the report above\n", out);
    json_array_foreach (rows, index, row) {
        const struct psw_title others = psw_comparison_followers(rows, row);
        if (psw_comparison_leader(rows, row) != row)
            continue;
        if (json_object_get(row, "refused"))
            fprintf(out, "No plan for %s%s%s: %s\n", psw_traffic_name(row, "name"),
                    *others.text ? ", " : "", others.text, psw_traffic_name(row, "refused"));
        else if (*others.text && !all)
            fprintf(out, "The same as %s: %s\n", psw_traffic_name(row, "name"), others.text);
    }
}

void psw_traffic_print_comparison(const json_t *report, bool all, FILE *out)
{
    json_t *rows = json_object_get(report, "compare"), *row;
    size_t index;
    if (!json_array_size(rows))
        return;
    bool reserved = false, deadlines = false;
    json_array_foreach (rows, index, row) {
        reserved |= json_array_size(json_object_get(row, "reserved")) > 0;
        deadlines |= *psw_deadlines_text(row).text != '\0';
    }
    struct psw_table table = {0};
    psw_table_row(&table, "fabric\tloss\tdelay p50\tp99\tjitter p99\tdeflected%s%s",
                  reserved ? "\treserved: loss\tmax delay\tjitter p99\tof bound" : "",
                  deadlines ? "\tdeadlines met" : "");
    json_array_foreach (rows, index, row)
        if (!json_object_get(row, "refused") && (all || psw_comparison_leader(rows, row) == row))
            psw_table_row(&table, "%s%s\t%s", psw_traffic_name(row, "name"),
                          configured(row) ? " *" : "", all_cells(row).text);
    fputc('\n', out);
    psw_table_print(&table, out);
    print_notes(rows, all, out);
}
