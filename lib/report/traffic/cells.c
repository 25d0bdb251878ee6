/* SPDX-License-Identifier: BSD-3-Clause */
/* The cells that the traffic report's tables share. */
#include "report/traffic/text.h"

#include <string.h>

#define LONGEST_MATCH 96

json_t *psw_traffic_port(const json_t *report, const char *name)
{
    size_t index;
    json_t *port;
    json_array_foreach (json_object_get(report, "ports"), index, port)
        if (!strcmp(psw_traffic_name(port, "name"), name))
            return port;
    return NULL;
}

enum psw_state psw_traffic_state(const json_t *row)
{
    const char *name = psw_traffic_name(row, "state");
    for (unsigned state = 0; state < PSW_STATE_COUNT; state++)
        if (!strcmp(name, psw_state_name(state)))
            return state;
    /* A switch of an earlier release may still run after an upgrade. */
    if (!json_object_get(row, "kept"))
        return PSW_STATE_UNJUDGED;
    if (psw_traffic_broken(row))
        return PSW_STATE_BROKEN;
    return psw_traffic_count(row, "packets_in") ? PSW_STATE_KEPT : PSW_STATE_IDLE;
}

const char *psw_kept_text(const json_t *row)
{
    static const char *const words[PSW_STATE_COUNT] = {
        [PSW_STATE_UNJUDGED] = "-",     [PSW_STATE_IDLE] = "idle", [PSW_STATE_KEPT] = "yes",
        [PSW_STATE_DOUBTFUL] = "idle?", [PSW_STATE_VOID] = "void", [PSW_STATE_BROKEN] = "NO",
    };
    return words[psw_traffic_state(row)];
}

struct psw_title psw_traffic_title(const json_t *row)
{
    const char *from = psw_traffic_name(row, "from"), *to = psw_traffic_name(row, "to");
    const char *first = psw_traffic_name(row, "name"), *second = "";
    if (!*first) {
        first = psw_traffic_name(row, "class");
        second = psw_traffic_name(row, json_object_get(row, "match") ? "match" : "group");
    }
    struct psw_title title;
    snprintf(title.text, sizeof(title.text), "%s → %s%s%s%s%.*s%s", *from ? from : "any",
             *to ? to : "any", *first ? " · " : "", first, *second ? " · " : "", LONGEST_MATCH,
             second, strlen(second) > LONGEST_MATCH ? "…" : "");
    return title;
}

json_int_t psw_traffic_dropped(const json_t *object)
{
    json_int_t sum = 0;
    const char *reason;
    json_t *drops = json_object_get(object, "dropped"), *count;
    json_object_foreach (drops, reason, count)
        sum += json_integer_value(count);
    return sum;
}

struct psw_quantity psw_loss_text(json_int_t dropped, json_int_t offered)
{
    struct psw_quantity quantity = {"0%"};
    if (!dropped || !offered)
        return quantity;
    double percent = 100.0 * (double)dropped / (double)offered;
    if (dropped < offered && percent > 99.9)
        percent = 99.9;
    snprintf(quantity.text, sizeof(quantity.text), percent < 0.001 ? "%.1e%%" : "%.3g%%", percent);
    return quantity;
}

struct psw_quantity psw_spread_text(const json_t *object, const char *spread, const char *figure)
{
    /* After a reset, or before the first sample, packets have come out and none is timed. */
    const json_t *longest = json_object_get(json_object_get(object, "delay_ns"), "max");
    if (!psw_traffic_count(object, "packets_out") || (longest && !json_integer_value(longest)))
        return (struct psw_quantity){"-"};
    return psw_time_text((double)psw_traffic_count(json_object_get(object, spread), figure));
}

struct psw_quantity psw_field_time(const json_t *object, const char *key)
{
    return json_object_get(object, key) ? psw_time_text((double)psw_traffic_count(object, key))
                                        : (struct psw_quantity){"-"};
}

struct psw_quantity psw_field_rate(const json_t *object, const char *key)
{
    return json_object_get(object, key) ? psw_rate_text((double)psw_traffic_count(object, key))
                                        : (struct psw_quantity){"-"};
}

struct psw_quantity psw_count_cell(bool shown, const json_t *object, const char *key)
{
    struct psw_quantity cell = {""};
    if (shown)
        snprintf(cell.text, sizeof(cell.text), "\t%lld", psw_traffic_count(object, key));
    return cell;
}
