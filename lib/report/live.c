/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/live.h"

#include "report/traffic/text.h"
#include "report/traffic/traffic.h"

#include <math.h>

static double number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static void print_lcores(const json_t *report, FILE *out)
{
    json_t *lcores = json_object_get(report, "lcores"), *lcore;
    if (!json_array_size(lcores))
        return;
    struct psw_table table = {0};
    psw_table_row(&table, "lcore\tload\tlast second\tasleep\tlate slots\tpauses\tlongest");
    size_t index;
    json_array_foreach (lcores, index, lcore) {
        double longest = number(lcore, "longest_pause_ns");
        psw_table_row(&table, "CPU %lld\t%.1f%%\t%.1f%%\t%.1f%%\t%lld\t%lld\t%s",
                      psw_traffic_count(lcore, "cpu"), 100 * number(lcore, "load"),
                      100 * number(lcore, "recent_load"),
                      100 * number(lcore, "asleep_seconds") / number(report, "seconds"),
                      psw_traffic_count(lcore, "late_slots"), psw_traffic_count(lcore, "pauses"),
                      longest > 0 ? psw_time_text(longest).text : "-");
    }
    fputc('\n', out);
    psw_table_print(&table, out);
}

void psw_live_print(const json_t *report, FILE *out)
{
    psw_traffic_print(report, out);
    print_lcores(report, out);
    const char *gap = "\n";
    size_t index;
    json_t *port;
    json_array_foreach (json_object_get(report, "ports"), index, port) {
        bool down = json_is_false(json_object_get(port, "link_up"));
        if (!down && !json_is_true(json_object_get(port, "stalled")))
            continue;
        fprintf(out, "%sPort %s %s.\n", gap, psw_traffic_name(port, "name"),
                down ? "is down" : "accepts nothing");
        gap = "";
    }
}

static void set_rates(json_t *row, const json_t *earlier, double seconds)
{
    static const char *const keys[][2] = {{"offered_bps", "bytes_in"},
                                          {"throughput_bps", "bytes_out"}};
    for (unsigned i = 0; i < 2; i++) {
        json_int_t bytes =
            psw_traffic_count(row, keys[i][1]) - psw_traffic_count(earlier, keys[i][1]);
        json_object_set_new(row, keys[i][0], json_integer(llround(8 * (double)bytes / seconds)));
    }
}

static bool same(const json_t *one, const json_t *other, const char *key)
{
    return json_equal(json_object_get(one, key), json_object_get(other, key));
}

/* A class that a reload has only just reserved has no earlier figures, and keeps its average. */
static void set_class_rates(json_t *pair, const json_t *earlier, double seconds)
{
    size_t index, earlier_index;
    json_t *class, *candidate;
    json_array_foreach (json_object_get(pair, "classes"), index, class) {
        if (!earlier)
            set_rates(class, NULL, seconds);
        json_array_foreach (json_object_get(earlier, "classes"), earlier_index, candidate)
            if (same(class, candidate, "class"))
                set_rates(class, candidate, seconds);
    }
}

void psw_live_rates_since(json_t *report, const json_t *earlier)
{
    const double seconds = number(report, "seconds") - number(earlier, "seconds");
    if (seconds <= 0)
        return;
    set_rates(report, earlier, seconds);
    size_t index, next = 0;
    json_t *row;
    json_array_foreach (json_object_get(report, "ports"), index, row)
        set_rates(row, json_array_get(json_object_get(earlier, "ports"), index), seconds);

    /* Pairs keep their order, and are only ever added. */
    json_array_foreach (json_object_get(report, "pairs"), index, row) {
        const json_t *before = json_array_get(json_object_get(earlier, "pairs"), next);
        if (same(row, before, "from") && same(row, before, "to"))
            next++;
        else
            before = NULL;
        set_rates(row, before, seconds);
        set_class_rates(row, before, seconds);
    }
}
