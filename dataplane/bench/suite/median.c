/* SPDX-License-Identifier: BSD-3-Clause */
/* Summing up repeats. The median is one real trial, so that all its figures belong together. */
#include "bench/suite/suite.h"
#include "report/traffic/text.h"

#include <math.h>
#include <string.h>

static double rate_of(const json_t *result)
{
    return (double)psw_traffic_count(result, "packets_per_second");
}

static double loss_of(const json_t *result)
{
    return json_number_value(json_object_get(result, "loss"));
}

static double load_of(const json_t *result)
{
    return json_number_value(json_object_get(result, "load"));
}

/* What a search found, which is nothing if every load lost. */
static double found_by(const json_t *result)
{
    return strcmp(psw_traffic_name(result, "kind"), "always_loss") != 0 ? rate_of(result) : 0;
}

static double p99_of(const json_t *result)
{
    return (double)psw_traffic_count(json_object_get(result, "delay_ns"), "p99");
}

/* With an even count, the worse of the middle two. `sign` is 1 where more is better. */
static json_t *median_by(const json_t *repeats, double (*figure)(const json_t *), double sign)
{
    size_t count = json_array_size(repeats), i, j;
    json_t *candidate, *other;
    json_array_foreach (repeats, i, candidate) {
        size_t worse = 0;
        json_array_foreach (repeats, j, other)
            worse += sign * figure(other) < sign * figure(candidate) ||
                     (figure(other) == figure(candidate) && j < i);
        if (worse == (count - 1) / 2)
            return candidate;
    }
    return NULL;
}

static json_t *range(const json_t *repeats, double (*figure)(const json_t *))
{
    double least = INFINITY, most = 0;
    size_t index;
    json_t *result;
    json_array_foreach (repeats, index, result) {
        least = fmin(least, figure(result));
        most = fmax(most, figure(result));
    }
    return json_pack("{sf sf}", "min", least, "max", most);
}

static json_t *lossiest(const json_t *repeats)
{
    json_t *worst = NULL, *result;
    size_t index;
    json_array_foreach (repeats, index, result)
        if (loss_of(result) > loss_of(worst))
            worst = result;
    return worst;
}

static json_int_t count_lossy(const json_t *trials, double load)
{
    json_int_t count = 0;
    size_t index;
    json_t *trial;
    json_array_foreach (trials, index, trial)
        count += loss_of(trial) > 0 && load_of(trial) <= load;
    return count;
}

json_t *psw_suite_median(const json_t *repeats)
{
    bool searched = json_object_get(json_array_get(repeats, 0), "trials");
    json_t *chosen = searched ? median_by(repeats, found_by, 1) : lossiest(repeats), *result;
    if (!chosen)
        chosen = median_by(repeats, p99_of, -1);
    json_int_t lossy = searched ? 0 : count_lossy(repeats, INFINITY);
    size_t index;
    json_array_foreach (repeats, index, result)
        lossy += count_lossy(json_object_get(result, "trials"), load_of(chosen));
    json_t *summary = json_pack("{s{so so so} sI}", "spread", "packets_per_second",
                                range(repeats, found_by), "loss", range(repeats, loss_of),
                                "delay_p99_ns", range(repeats, p99_of), "lossy_trials", lossy);
    return json_object_update_new(chosen, summary) ? NULL : json_incref(chosen);
}
