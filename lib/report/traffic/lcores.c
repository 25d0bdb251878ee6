/* SPDX-License-Identifier: BSD-3-Clause */
/* The table of core time: how much of it was planned for reservations, and how much was spent. */
#include "report/traffic/text.h"

static double number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

/* What only a running switch has. */
static struct psw_title live_cells(const json_t *report, const json_t *lcore)
{
    const double longest = number(lcore, "longest_pause_ns");
    struct psw_title cells;
    snprintf(cells.text, sizeof(cells.text), "\t%.1f%%\t%.1f%%\t%lld\t%s",
             100 * number(lcore, "recent_load"),
             100 * number(lcore, "asleep_seconds") / number(report, "seconds"),
             psw_traffic_count(lcore, "pauses"), longest > 0 ? psw_time_text(longest).text : "-");
    return cells;
}

void psw_traffic_print_lcores(const json_t *report, FILE *out)
{
    const json_t *lcores = json_object_get(report, "lcores"), *lcore;
    if (!json_array_size(lcores))
        return;
    const bool live = json_object_get(json_array_get(lcores, 0), "recent_load");
    struct psw_table table = {0};
    psw_table_row(&table, "lcore\tload%s\treserved\treserved pps\tcan do",
                  live ? "\tlast second\tasleep\tpauses\tlongest" : "");
    size_t index;
    json_array_foreach (lcores, index, lcore) {
        char name[32] = "any CPU";
        if (json_is_integer(json_object_get(lcore, "cpu")) && psw_traffic_count(lcore, "cpu") >= 0)
            snprintf(name, sizeof(name), "CPU %lld", psw_traffic_count(lcore, "cpu"));
        psw_table_row(&table, "%s\t%.1f%%%s\t%.1f%%\t%s\t%s", name, 100 * number(lcore, "load"),
                      live ? live_cells(report, lcore).text : "",
                      100 * number(lcore, "reserved_load"),
                      psw_rate_text(number(lcore, "needed_pps")).text,
                      psw_rate_text(number(lcore, "capacity_pps")).text);
    }
    fputc('\n', out);
    psw_table_print(&table, out);
}
