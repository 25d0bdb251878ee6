/* SPDX-License-Identifier: BSD-3-Clause */
/* The table of `replay --compare`: one row for each fabric, for all traffic and the reserved. */
#include "report/traffic/text.h"

#include <stdbool.h>
#include <string.h>
#include <sys/param.h>

struct cells {
    char text[400];
};

/* The reservations together: their loss, the worst of their figures, and the most of a bound. */
struct reserved {
    struct psw_quantity loss, delay, jitter, used;
};

static struct reserved reserved_of(const json_t *row)
{
    json_int_t offered = 0, dropped = 0, delay = 0, jitter = 0, in_rings = 0;
    double most_used = -1;
    size_t index;
    json_t *entry;
    json_array_foreach (json_object_get(row, "reserved"), index, entry) {
        json_int_t worst = psw_traffic_count(json_object_get(entry, "delay_ns"), "max");
        json_int_t bound = psw_traffic_count(entry, psw_bound_key(entry));
        offered += psw_traffic_count(entry, "packets_in");
        dropped += psw_traffic_count(entry, "packets_dropped");
        in_rings += psw_traffic_count(entry, "ring_lost");
        delay = MAX(delay, worst);
        jitter = MAX(jitter, psw_traffic_count(json_object_get(entry, "jitter_ns"), "p99"));
        if (bound)
            most_used = MAX(most_used, (double)worst / (double)bound);
    }
    struct reserved reserved = {psw_loss_text(dropped, offered),
                                psw_time_text((double)delay),
                                psw_time_text((double)jitter),
                                {"-"}};
    /* Whose packets a receive ring lost is not known. */
    if (in_rings)
        snprintf(reserved.loss.text, sizeof(reserved.loss.text), "%.12s + ring losses",
                 psw_loss_text(dropped, offered).text);
    if (most_used >= 0)
        snprintf(reserved.used.text, sizeof(reserved.used.text), "%.0f%%", 100 * most_used);
    return reserved;
}

static struct cells reserved_cells(const json_t *row)
{
    const struct reserved all = reserved_of(row);
    struct cells cells = {""};
    if (json_array_size(json_object_get(row, "reserved")))
        snprintf(cells.text, sizeof(cells.text), "\t%s\t%s\t%s\t%s", all.loss.text, all.delay.text,
                 all.jitter.text, all.used.text);
    return cells;
}

static struct psw_quantity loss_of(const json_t *figures)
{
    const json_int_t dropped = psw_traffic_count(figures, "packets_dropped");
    return psw_loss_text(dropped, dropped + psw_traffic_count(figures, "packets_out"));
}

struct psw_quantity psw_core_time_text(const json_t *row)
{
    const json_t *lcore;
    size_t index;
    double most = 0;
    struct psw_quantity text = {""};
    json_array_foreach (json_object_get(row, "lcores"), index, lcore) {
        most = MAX(most, json_number_value(json_object_get(lcore, "load")));
        snprintf(text.text, sizeof(text.text), "%.0f%%", 100 * most);
    }
    return text;
}

struct psw_quantity psw_deadlines_text(const json_t *row)
{
    size_t index, asked = 0, met = 0;
    const json_t *entry;
    json_array_foreach (json_object_get(row, "reserved"), index, entry) {
        if (!json_object_get(entry, "deadline_ns"))
            continue;
        asked++;
        /* Without core time a FIFO has no verdicts, so all its packets count. */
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
    const struct psw_quantity deadlines = psw_deadlines_text(row), load = psw_core_time_text(row);
    struct cells cells;
    snprintf(cells.text, sizeof(cells.text), "%s\t%s\t%s\t%s\t%lld%s%s%.140s%s%s",
             loss_of(row).text, psw_spread_text(row, "delay_ns", "p50").text,
             psw_spread_text(row, "delay_ns", "p99").text,
             psw_spread_text(row, "jitter_ns", "p99").text, psw_traffic_count(row, "deflected"),
             *load.text ? "\t" : "", load.text, reserved_cells(row).text,
             *deadlines.text ? "\t" : "", deadlines.text);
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

struct psw_bargain psw_comparison_bargain(const json_t *rows)
{
    const json_t *ours = NULL, *fifo = NULL, *row;
    size_t index;
    json_array_foreach (rows, index, row) {
        if (!strcmp(psw_traffic_name(row, "scheduler"), "fifo"))
            fifo = row;
        else if (configured(row))
            ours = row;
    }
    struct psw_bargain bargain = {"", ""};
    if (!fifo || !json_array_size(json_object_get(ours, "reserved")))
        return bargain;
    const struct reserved with = reserved_of(ours), without = reserved_of(fifo);
    snprintf(bargain.gain, sizeof(bargain.gain),
             "Reserved traffic takes at most %s and loses %s; in %s, %s and %s.", with.delay.text,
             with.loss.text, json_object_get(fifo, "lcores") ? "a plain polling loop" : "a FIFO",
             without.delay.text, without.loss.text);
    const json_t *rest = json_object_get(ours, "unreserved");
    const json_t *before = json_object_get(fifo, "unreserved");
    if (psw_traffic_count(rest, "packets_out") || psw_traffic_count(before, "packets_out"))
        snprintf(bargain.price, sizeof(bargain.price),
                 "For that, the other traffic loses %s in place of %s, and its median delay is %s "
                 "in place of %s.",
                 loss_of(rest).text, loss_of(before).text,
                 psw_spread_text(rest, "delay_ns", "p50").text,
                 psw_spread_text(before, "delay_ns", "p50").text);
    return bargain;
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
    const struct psw_bargain bargain = psw_comparison_bargain(rows);
    if (*bargain.gain)
        fprintf(out, "\n%s\n%s%s", bargain.gain, bargain.price, *bargain.price ? "\n" : "");
}

void psw_traffic_print_comparison(const json_t *report, bool all, FILE *out)
{
    json_t *rows = json_object_get(report, "compare"), *row;
    size_t index;
    if (!json_array_size(rows))
        return;
    bool reserved = false, deadlines = false, lcores = false;
    json_array_foreach (rows, index, row) {
        reserved |= json_array_size(json_object_get(row, "reserved")) > 0;
        lcores |= *psw_core_time_text(row).text != '\0';
        deadlines |= *psw_deadlines_text(row).text != '\0';
    }
    struct psw_table table = {0};
    psw_table_row(&table, "fabric\tloss\tdelay p50\tp99\tjitter p99\tdeflected%s%s%s",
                  lcores ? "\tcore time" : "",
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
