/* SPDX-License-Identifier: BSD-3-Clause */
/* Filling histograms. One thread records; any may merge at the same time. */
#ifndef PSW_REPORT_HISTOGRAM_H
#define PSW_REPORT_HISTOGRAM_H

#include "base/counter.h"

#include <pathswitch/stats.h>

static inline unsigned psw_histogram_bucket(uint64_t value)
{
    unsigned shift = 58 - (unsigned)__builtin_clzll(value | 32);
    uint64_t bucket = (uint64_t)shift * 32 + (value >> shift);
    return bucket < PSW_HISTOGRAM_BUCKETS ? (unsigned)bucket : PSW_HISTOGRAM_BUCKETS - 1;
}

/* Records a value that stands for `weight` packets. A zeroed histogram is empty. */
static inline void psw_histogram_record(struct psw_histogram *histogram, uint64_t value,
                                        uint64_t weight)
{
    if (value < histogram->min || !histogram->count)
        psw_counter_set(&histogram->min, value);
    if (value > histogram->max)
        psw_counter_set(&histogram->max, value);
    psw_counter_add(&histogram->count, weight);
    psw_counter_add(&histogram->buckets[psw_histogram_bucket(value)], weight);
}

/* The least value of a bucket. PSW_HISTOGRAM_BUCKETS gives the end of the last one. */
uint64_t psw_histogram_floor(unsigned bucket);

void psw_histogram_merge(struct psw_histogram *sum, const struct psw_histogram *part);

#endif
