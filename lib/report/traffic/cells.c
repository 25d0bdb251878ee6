/* SPDX-License-Identifier: BSD-3-Clause */
/* The cells that the traffic report's tables share. */
#include "report/traffic/text.h"

#include <string.h>

json_t *psw_traffic_port(const json_t *report, const char *name)
{
    size_t index;
    json_t *port;
    json_array_foreach (json_object_get(report, "ports"), index, port)
        if (!strcmp(psw_traffic_name(port, "name"), name))
            return port;
    return NULL;
}

struct psw_title psw_traffic_title(const json_t *row)
{
    const char *from = psw_traffic_name(row, "from"), *to = psw_traffic_name(row, "to");
    const char *class = psw_traffic_name(row, "class"), *group = psw_traffic_name(row, "group");
    struct psw_title title;
    snprintf(title.text, sizeof(title.text), "%s → %s%s%s%s%s", *from ? from : "any",
             *to ? to : "any", *class ? " · " : "", class, *group ? " · " : "", group);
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
    if (!psw_traffic_count(object, "packets_out"))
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
