/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/traffic/worst.h"

#include "report/traffic/text.h"

#include <math.h>
#include <stdlib.h>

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

double psw_promise_trouble(enum psw_state state, const struct psw_record_since *record)
{
    const double failed = (double)(record->lost + record->late);
    const double used = (double)record->worst_ns / fmax((double)record->limit_ns, 1);
    return 4 * state + (failed > 0 ? 2 + squeezed(failed + squeezed(used))
                                   : (record->over_reservation > 0) + squeezed(used));
}

double psw_reservation_trouble(const json_t *row)
{
    const enum psw_state state = psw_traffic_state(row);
    if (state == PSW_STATE_UNJUDGED)
        return psw_pair_trouble(row);
    const struct psw_record_since record = {
        .over_reservation = (uint64_t)psw_traffic_count(row, "over_reservation"),
        .lost = (uint64_t)psw_traffic_count(row, "lost"),
        .late = (uint64_t)psw_traffic_count(row, "late"),
        .worst_ns = (uint64_t)psw_traffic_count(row, "worst_ns"),
        .limit_ns = (uint64_t)psw_traffic_count(row, "limit_ns"),
    };
    return psw_promise_trouble(state, &record);
}

double psw_ceiling_use(const json_t *ceiling)
{
    return (double)psw_traffic_count(ceiling, "throughput_bps") /
           fmax((double)psw_traffic_count(ceiling, "rate_bps"), 1);
}

struct ranked {
    double rank;
    size_t index;
};

static int by_rank(const void *left, const void *right)
{
    const struct ranked *one = left, *other = right;
    if (one->rank != other->rank)
        return one->rank > other->rank ? -1 : 1;
    return one->index < other->index ? -1 : 1;
}

struct psw_worst psw_worst_first(const json_t *rows, size_t most, psw_rank *rank)
{
    const size_t count = json_array_size(rows);
    struct psw_worst worst = {json_array(), count};
    struct ranked *ranked = calloc(count + 1, sizeof(*ranked));
    if (!ranked)
        return worst;
    for (size_t i = 0; i < count; i++)
        ranked[i] = (struct ranked){rank ? rank(json_array_get(rows, i)) : 0, i};
    qsort(ranked, count, sizeof(*ranked), by_rank);
    for (size_t i = 0; i < count && (!most || i < most); i++)
        json_array_append(worst.rows, json_array_get(rows, ranked[i].index));
    free(ranked);
    worst.left_out -= json_array_size(worst.rows);
    return worst;
}

struct psw_worst psw_worst_rows(const json_t *rows, size_t most, psw_rank *rank)
{
    return psw_worst_first(rows, most, most && json_array_size(rows) > most ? rank : NULL);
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
