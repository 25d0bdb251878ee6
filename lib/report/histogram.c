/* SPDX-License-Identifier: BSD-3-Clause */
#include "report/histogram.h"

#include <math.h>
#include <sys/param.h>

uint64_t psw_histogram_floor(unsigned bucket)
{
    return bucket < 64 ? bucket : (uint64_t)(32 + bucket % 32) << (bucket / 32 - 1);
}

void psw_histogram_merge(struct psw_histogram *sum, const struct psw_histogram *part)
{
    if (!psw_counter_read(&part->count))
        return;
    uint64_t min = psw_counter_read(&part->min), max = psw_counter_read(&part->max);
    if (!sum->count || min < sum->min)
        sum->min = min;
    if (max > sum->max)
        sum->max = max;
    const unsigned last = psw_histogram_bucket(max);
    for (unsigned bucket = psw_histogram_bucket(min); bucket <= last; bucket++) {
        uint64_t count = psw_counter_read(&part->buckets[bucket]);
        sum->buckets[bucket] += count;
        sum->count += count;
    }
}

uint64_t psw_histogram_percentile(const struct psw_histogram *histogram, double fraction)
{
    uint64_t rank = (uint64_t)ceil(fraction * (double)histogram->count), seen = 0;
    if (rank >= histogram->count)
        return histogram->max;
    const unsigned last = MIN(psw_histogram_bucket(histogram->max), PSW_HISTOGRAM_BUCKETS - 2);
    for (unsigned bucket = psw_histogram_bucket(histogram->min); bucket <= last; bucket++) {
        seen += histogram->buckets[bucket];
        if (seen < rank || !seen)
            continue;
        uint64_t middle = (psw_histogram_floor(bucket) + psw_histogram_floor(bucket + 1)) / 2;
        if (middle < histogram->min)
            return histogram->min;
        return middle < histogram->max ? middle : histogram->max;
    }
    return histogram->max;
}
