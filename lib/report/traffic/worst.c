/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/worst.h"

#include "report/traffic/text.h"

#include <math.h>

static double longest_delay(const json_t *row)
{
    return (double)psw_traffic_count(json_object_get(row, "delay_ns"), "max");
}

/* Maps any amount below 1, keeping the order, so that it only breaks ties. */
static double squeezed(double amount)
{
    return amount / (1 + amount);
}

double psw_pair_trouble(const json_t *pair)
{
    double loss = json_number_value(json_object_get(pair, "loss"));
    return loss > 0 ? 1 + loss : squeezed(longest_delay(pair) / 1e6);
}

double psw_reservation_trouble(const json_t *row)
{
    bool failed = psw_traffic_count(row, "lost") || psw_traffic_count(row, "late");
    double bound = fmax((double)psw_traffic_count(row, "bound_ns"), 1);
    return 8 * psw_traffic_broken(row) + 4 * failed +
           2 * (psw_traffic_count(row, "over_reservation") > 0) +
           (longest_delay(row) > 0 && json_object_get(row, "deadline_ns")) +
           squeezed(longest_delay(row) / bound);
}

double psw_ceiling_use(const json_t *ceiling)
{
    return (double)psw_traffic_count(ceiling, "throughput_bps") /
           fmax((double)psw_traffic_count(ceiling, "rate_bps"), 1);
}

struct psw_worst psw_worst_rows(const json_t *rows, size_t most, psw_rank *rank)
{
    struct psw_worst worst = {json_array(), 0};
    const bool all = !most || json_array_size(rows) <= most;
    size_t index;
    json_t *row;
    json_array_foreach (rows, index, row) {
        size_t place = json_array_size(worst.rows);
        while (!all && place && rank(row) > rank(json_array_get(worst.rows, place - 1)))
            place--;
        json_array_insert(worst.rows, place, row);
        if (!all && json_array_size(worst.rows) > most)
            json_array_remove(worst.rows, most);
    }
    worst.left_out = json_array_size(rows) - json_array_size(worst.rows);
    return worst;
}

void psw_worst_print(struct psw_worst *worst, struct psw_table *table, const char *others,
                     FILE *out)
{
    if (json_array_size(worst->rows)) {
        fputc('\n', out);
        psw_table_print(table, out);
    }
    if (worst->left_out)
        fprintf(out, "Not shown without --all: %zu %s\n", worst->left_out, others);
    psw_table_release(table);
    json_decref(worst->rows);
}
