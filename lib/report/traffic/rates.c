/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/rates.h"

#include "report/traffic/text.h"

#include <math.h>
#include <string.h>

/* A reload may add, remove and reorder rows, so they are known by their names, which have no tabs.
 */
static json_t *key_of(const json_t *row)
{
    return json_sprintf("%s\t%s\t%s\t%s\t%s\t%s", psw_traffic_name(row, "name"),
                        psw_traffic_name(row, "from"), psw_traffic_name(row, "to"),
                        psw_traffic_name(row, "class"), psw_traffic_name(row, "group"),
                        psw_traffic_name(row, "match"));
}

static void visit_list(const struct psw_rated_row *parent, const char *list, psw_row_visitor *visit,
                       const void *context)
{
    json_t *rows = json_object_get(parent->row, list), *row;
    if (!json_array_size(rows))
        return;
    json_t *others = json_object();
    size_t index;
    json_array_foreach (json_object_get(parent->other, list), index, row) {
        json_t *key = key_of(row);
        if (key && !json_object_get(others, json_string_value(key)))
            json_object_set(others, json_string_value(key), row);
        json_decref(key);
    }
    json_array_foreach (rows, index, row) {
        const json_t *output = json_object_get(row, !strcmp(list, "ports") ? "name" : "to");
        json_t *key = json_object_size(others) ? key_of(row) : NULL;
        const struct psw_rated_row rated = {list, row,
                                            json_object_get(others, json_string_value(key)),
                                            output ? json_string_value(output) : parent->output};
        json_decref(key);
        visit(context, &rated);
        visit_list(&rated, "classes", visit, context);
    }
    json_decref(others);
}

void psw_rates_visit(json_t *report, const json_t *other, psw_row_visitor *visit,
                     const void *context)
{
    static const char *const lists[] = {"ports", "pairs", "reservations", "ceilings"};
    const struct psw_rated_row totals = {"", report, other, NULL};
    visit(context, &totals);
    for (size_t i = 0; i < sizeof(lists) / sizeof(*lists); i++)
        visit_list(&totals, lists[i], visit, context);
}

void psw_rates_set(json_t *row, const char *key, json_int_t bytes, double seconds)
{
    if (json_object_get(row, key))
        json_object_set_new(row, key,
                            json_integer(seconds > 0 ? llround(8 * (double)bytes / seconds) : 0));
}
