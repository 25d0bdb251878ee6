/* SPDX-License-Identifier: BSD-3-Clause */
/* What a configuration is promised, for people: bounds, deadlines, ceilings and memory. */
#include "cli/plan/plan.h"
#include "report/table.h"

#include <math.h>

#define SHOWN_ROWS 16

/* The columns that only some configurations need. */
struct columns {
    bool groups, deadlines;
};

static bool has(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return value && !json_is_null(value);
}

static double bound_of(const json_t *entry)
{
    return cli_plan_number(entry, "bound_ns");
}

/* First those without a bound, then the deadlines with least to spare, then the longest bounds. */
static double urgency(const json_t *reservation)
{
    double bound = bound_of(reservation);
    if (!has(reservation, "bound_ns"))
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

static void add_row(struct psw_table *table, struct columns columns, const json_t *reservation,
                    const char *to, const json_t *bounded)
{
    struct psw_quantity deadline = {"-"};
    if (has(reservation, "deadline_ns"))
        deadline = psw_time_text(cli_plan_number(reservation, "deadline_ns"));
    psw_table_row(table, "%s\t%s%s%s\t%s\t%s\t%.0f B\t%s%s%s",
                  cli_plan_text(reservation, "from", ""), to, columns.groups ? "\t" : "",
                  cli_plan_text(reservation, "group", columns.groups ? "-" : ""),
                  cli_plan_text(reservation, "class", "all"),
                  psw_rate_text(cli_plan_number(reservation, "rate")).text,
                  cli_plan_number(reservation, "burst"),
                  has(bounded, "bound_ns") ? psw_time_text(bound_of(bounded)).text : "none",
                  columns.deadlines ? "\t" : "", columns.deadlines ? deadline.text : "");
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

static void print_verdict(size_t count, size_t deadlines, size_t void_ones, double longest)
{
    printf("%zu reservation%s admitted", count, count == 1 ? " is" : "s are");
    if (void_ones < count)
        printf(", with %s %s", count == 1 ? "a delay bound of" : "delay bounds of up to",
               psw_time_text(longest).text);
    if (deadlines)
        printf(". %zu deadline%s met", deadlines, deadlines == 1 ? " is" : "s are");
    if (void_ones)
        printf(". %zu can carry nothing", void_ones);
    puts(".\n");
}

void cli_plan_print_reservations(const json_t *reservations, bool all)
{
    size_t index, count = json_array_size(reservations), rows = 0, deadlines = 0, void_ones = 0;
    struct columns columns = {0};
    const json_t *reservation;
    double longest = 0;
    json_array_foreach (reservations, index, reservation) {
        size_t receivers = json_array_size(json_object_get(reservation, "receivers"));
        rows += receivers ? receivers : 1;
        columns.groups |= receivers > 0;
        columns.deadlines |= has(reservation, "deadline_ns");
        deadlines += has(reservation, "deadline_ns") && has(reservation, "bound_ns");
        void_ones += !has(reservation, "bound_ns");
        longest = fmax(longest, bound_of(reservation));
    }
    if (!count) {
        puts("Nothing is reserved, so no delay is bounded.");
        return;
    }
    print_verdict(count, deadlines, void_ones, longest);
    struct psw_table table = {0};
    psw_table_row(&table, "From\tTo%s\tClass\tRate\tBurst\tDelay bound%s",
                  columns.groups ? "\tGroup" : "", columns.deadlines ? "\tDeadline" : "");
    bool cut = !all && count > SHOWN_ROWS;
    index = SIZE_MAX;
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
    if (json_array_size(ceilings))
        print_ceilings(ceilings, all);
    printf("\nMemory: %.0f MiB to run.\n\n",
           ceil(cli_plan_number(report, "memory_bytes") / (1 << 20)));
}
