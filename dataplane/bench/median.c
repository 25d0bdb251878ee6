/* SPDX-License-Identifier: BSD-3-Clause */
/* Summing up repeats. The median is one real trial, so that all its figures belong together. */
#include "bench/suite.h"
#include "report/traffic/text.h"

#include <math.h>

static double rate_of(const json_t *result)
{
    return (double)psw_traffic_count(result, "packets_per_second");
}

static double loss_of(const json_t *result)
{
    return json_number_value(json_object_get(result, "loss"));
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

json_t *psw_suite_median(const json_t *repeats)
{
    bool searched = json_object_get(json_array_get(repeats, 0), "trials");
    json_t *median = searched ? median_by(repeats, rate_of, 1) : median_by(repeats, p99_of, -1);
    json_t *spread = json_pack("{so so so}", "packets_per_second", range(repeats, rate_of), "loss",
                               range(repeats, loss_of), "delay_p99_ns", range(repeats, p99_of));
    return json_object_set_new(median, "spread", spread) ? NULL : json_incref(median);
}
