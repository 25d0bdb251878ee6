/* SPDX-License-Identifier: BSD-3-Clause */
/* The table of `replay --compare`: one row for each fabric, for all traffic and the reserved. */
#include "report/traffic/text.h"

#include <stdbool.h>
#include <sys/param.h>

struct cells {
    char text[160];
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

void psw_traffic_print_comparison(const json_t *report, FILE *out)
{
    json_t *rows = json_object_get(report, "compare"), *row;
    size_t index;
    if (!json_array_size(rows))
        return;
    bool reserved = false;
    json_array_foreach (rows, index, row)
        reserved |= json_array_size(json_object_get(row, "reserved")) > 0;
    struct psw_table table = {0};
    psw_table_row(&table, "fabric\tloss\tdelay p50\tp99\tjitter p99\tdeflected%s",
                  reserved ? "\treserved: loss\tmax delay\tjitter p99\tof bound" : "");
    json_array_foreach (rows, index, row) {
        json_int_t dropped = psw_traffic_count(row, "packets_dropped");
        if (!json_object_get(row, "refused"))
            psw_table_row(
                &table, "%s%s\t%s\t%s\t%s\t%s\t%lld%s", psw_traffic_name(row, "name"),
                json_is_true(json_object_get(row, "configured")) ? " *" : "",
                psw_loss_text(dropped, dropped + psw_traffic_count(row, "packets_out")).text,
                psw_spread_text(row, "delay_ns", "p50").text,
                psw_spread_text(row, "delay_ns", "p99").text,
                psw_spread_text(row, "jitter_ns", "p99").text, psw_traffic_count(row, "deflected"),
                reserved_cells(row).text);
    }
    fputc('\n', out);
    psw_table_print(&table, out);
    fputs("* the fabric of the report above\n", out);
    json_array_foreach (rows, index, row)
        if (json_object_get(row, "refused"))
            fprintf(out, "%s has no plan: %s\n", psw_traffic_name(row, "name"),
                    psw_traffic_name(row, "refused"));
}
