/* SPDX-License-Identifier: BSD-3-Clause */
/* The rhythm of a flow, from the times of its packets in ns, and the meter that it keeps to. */
#ifndef PSW_PLAN_TRACE_CYCLE_H
#define PSW_PLAN_TRACE_CYCLE_H

#include <stddef.h>

struct psw_traced_cycle {
    double period;  /* 0 for a flow that has none */
    double jitter;  /* the most by which a cycle is shorter than that */
    size_t packets; /* in a usual cycle */
    size_t count;   /* of the cycles that keep to the period */
};

/* A flow may pause, or begin otherwise, and still have a cycle. 0 or -ENOMEM. */
int psw_find_cycle(const double *times, size_t count, struct psw_traced_cycle *cycle);

/* The longest period, up to `most`, in which a bucket of so many packets may refill. May be 0. */
double psw_longest_period(const double *times, size_t count, size_t frames, double most);

#endif
