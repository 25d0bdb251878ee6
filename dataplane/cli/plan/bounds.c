/* SPDX-License-Identifier: BSD-3-Clause */
/* What a configuration is promised, for people: bounds, deadlines, ceilings and memory. */
#include "cli/plan/plan.h"
#include "report/table.h"

#include <math.h>
#include <string.h>

#define SHOWN_ROWS 16

/* The columns that only some configurations need. */
struct columns {
    bool groups, streams, wire, deadlines;
};

static bool has(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return value && !json_is_null(value);
}

static double bound_of(const json_t *entry)
{
    return cli_plan_number(entry,
                           json_object_get(entry, "wire_bound_ns") ? "wire_bound_ns" : "bound_ns");
}

/* First those without a bound, then the deadlines with least to spare, then the longest bounds. */
static double urgency(const json_t *reservation)
{
    double bound = bound_of(reservation);
    if (bound == 0)
        return INFINITY;
    return has(reservation, "deadline_ns") ? bound / cli_plan_number(reservation, "deadline_ns")
                                           : -1 / (1 + bound);
}

/* The next most urgent after the one at `previous`, which is SIZE_MAX at first. */
static size_t next_urgent(const json_t *reservations, size_t previous)
{
    size_t index, best = SIZE_MAX;
    double most = -INFINITY, limit = urgency(json_array_get(reservations, previous));
    const json_t *reservation;
    json_array_foreach (reservations, index, reservation) {
        double own = urgency(reservation);
        bool later = previous == SIZE_MAX || own < limit || (own == limit && index > previous);
        if (later && own > most) {
            most = own;
            best = index;
        }
    }
    return best;
}

static struct psw_quantity time_or(const json_t *object, const char *key, const char *otherwise)
{
    struct psw_quantity text = psw_time_text(cli_plan_number(object, key));
    if (!has(object, key))
        snprintf(text.text, sizeof(text.text), "%s", otherwise);
    return text;
}

/* A cell of a column that may be left out, with the tab before it. */
struct cell {
    char text[PSW_NAME_SIZE + 8];
};

static struct cell cell(bool shown, const char *text)
{
    struct cell result = {""};
    if (shown)
        snprintf(result.text, sizeof(result.text), "\t%.*s%s", PSW_NAME_SIZE, text,
                 strlen(text) > PSW_NAME_SIZE ? "…" : "");
    return result;
}

static void add_row(struct psw_table *table, struct columns columns, const json_t *reservation,
                    const char *to, const json_t *bounded)
{
    struct psw_quantity burst_out = {"-"};
    if (has(bounded, "burst_out"))
        snprintf(burst_out.text, sizeof(burst_out.text), "%.0f B",
                 cli_plan_number(bounded, "burst_out"));
    psw_table_row(table, "%s\t%s%s%s\t%s\t%s\t%.0f B\t%s%s%s\t%s",
                  cli_plan_text(reservation, "from", ""), to,
                  cell(columns.streams,
                       cli_plan_text(reservation, "name", cli_plan_text(reservation, "match", "-")))
                      .text,
                  cell(columns.groups, cli_plan_text(reservation, "group", "-")).text,
                  cli_plan_text(reservation, "class", "all"),
                  psw_rate_text(cli_plan_number(reservation, "rate")).text,
                  cli_plan_number(reservation, "burst"), time_or(bounded, "bound_ns", "none").text,
                  cell(columns.wire, time_or(bounded, "wire_bound_ns", "none").text).text,
                  cell(columns.deadlines, time_or(reservation, "deadline_ns", "-").text).text,
                  burst_out.text);
}

static void add_reservation(struct psw_table *table, struct columns columns,
                            const json_t *reservation, bool each_port)
{
    const json_t *receivers = json_object_get(reservation, "receivers"), *receiver;
    size_t index;
    char ports[32];
    if (json_array_size(receivers) < 2) {
        add_row(table, columns, reservation, cli_plan_text(reservation, "to", ""), reservation);
    } else if (each_port) {
        json_array_foreach (receivers, index, receiver)
            add_row(table, columns, reservation, cli_plan_text(receiver, "to", ""), receiver);
    } else {
        snprintf(ports, sizeof(ports), "(%zu ports)", json_array_size(receivers));
        add_row(table, columns, reservation, ports, reservation);
    }
}

struct tally {
    size_t count, rows, met, missed, void_ones, unserved;
    double longest;
    struct columns columns;
};

static struct tally tally_of(const json_t *reservations)
{
    struct tally tally = {.count = json_array_size(reservations)};
    const json_t *reservation;
    size_t index;
    json_array_foreach (reservations, index, reservation) {
        size_t receivers = json_array_size(json_object_get(reservation, "receivers"));
        double bound = bound_of(reservation),
               deadline = cli_plan_number(reservation, "deadline_ns");
        tally.rows += receivers ? receivers : 1;
        tally.columns.groups |= has(reservation, "group");
        tally.columns.streams |= has(reservation, "name") || has(reservation, "match");
        tally.columns.wire |= json_object_get(reservation, "wire_bound_ns") != NULL;
        tally.columns.deadlines |= deadline > 0;
        tally.met += bound > 0 && bound <= deadline;
        tally.missed += deadline > 0 && bound > deadline;
        tally.void_ones += !has(reservation, "bound_ns");
        tally.unserved += has(reservation, "bound_ns") && bound == 0;
        tally.longest = fmax(tally.longest, bound);
    }
    return tally;
}

static void print_verdict(const struct tally *tally)
{
    printf("%zu reservation%s admitted", tally->count, tally->count == 1 ? " is" : "s are");
    if (tally->longest > 0)
        printf(tally->count == 1 ? ", with a %s bound of %s" : ", with %s bounds of up to %s",
               tally->columns.wire ? "wire" : "delay", psw_time_text(tally->longest).text);
    if (tally->met)
        printf(". %zu deadline%s met", tally->met, tally->met == 1 ? " is" : "s are");
    if (tally->missed)
        printf(". %zu deadline%s MISSED", tally->missed, tally->missed == 1 ? " is" : "s are");
    if (tally->unserved)
        printf(". The lcores lack the time for %zu", tally->unserved);
    if (tally->void_ones)
        printf(". %zu can carry nothing", tally->void_ones);
    puts(".\n");
}

void cli_plan_print_reservations(const json_t *reservations, bool all)
{
    const struct tally tally = tally_of(reservations);
    const struct columns columns = tally.columns;
    const size_t count = tally.count, rows = tally.rows;
    if (!count) {
        puts("Nothing is reserved, so no delay is bounded.");
        return;
    }
    print_verdict(&tally);
    struct psw_table table = {0};
    psw_table_row(&table, "From\tTo%s%s\tClass\tRate\tBurst\tDelay bound%s%s\tBurst out",
                  cell(columns.streams, "Stream").text, cell(columns.groups, "Group").text,
                  cell(columns.wire, "Wire bound").text, cell(columns.deadlines, "Deadline").text);
    bool cut = !all && count > SHOWN_ROWS;
    size_t index = SIZE_MAX;
    for (size_t row = 0; row < (cut ? SHOWN_ROWS : count); row++) {
        index = cut ? next_urgent(reservations, index) : row;
        add_reservation(&table, columns, json_array_get(reservations, index),
                        all || rows <= SHOWN_ROWS);
    }
    psw_table_print(&table, stdout);
    if (cut)
        printf("These are the worst %d of %zu; --all shows every one.\n", SHOWN_ROWS, count);
    else if (!all && rows > SHOWN_ROWS)
        puts("A group has the bound of its worst port; --all shows each port.");
}

static void print_ceilings(const json_t *ceilings, bool all)
{
    size_t count = json_array_size(ceilings),
           shown = all || count < SHOWN_ROWS ? count : SHOWN_ROWS;
    struct psw_table table = {0};
    psw_table_row(&table, "From\tTo\tClass\tCeiling\tBurst");
    for (size_t index = 0; index < shown; index++) {
        const json_t *ceiling = json_array_get(ceilings, index);
        psw_table_row(&table, "%s\t%s\t%s\t%s\t%.0f B", cli_plan_text(ceiling, "from", "any"),
                      cli_plan_text(ceiling, "to", "any"), cli_plan_text(ceiling, "class", "all"),
                      psw_rate_text(cli_plan_number(ceiling, "rate")).text,
                      cli_plan_number(ceiling, "burst"));
    }
    putchar('\n');
    psw_table_print(&table, stdout);
    if (shown < count)
        printf("These are the first %zu of %zu; --all shows every one.\n", shown, count);
}

void cli_plan_print_bounds(const json_t *report, bool all)
{
    const json_t *reservations = json_object_get(report, "reservations");
    const json_t *ceilings = json_object_get(report, "ceilings");
    cli_plan_print_reservations(reservations, all);
    cli_plan_print_core(json_object_get(report, "core"));
    if (json_array_size(ceilings))
        print_ceilings(ceilings, all);
    printf("\nMemory: %.0f MiB to run.\n\n",
           ceil(cli_plan_number(report, "memory_bytes") / (1 << 20)));
}
