/* SPDX-License-Identifier: BSD-3-Clause */
/* Sorting reservations into levels, and dividing each deadline between a path and a port. */
#ifndef PSW_PLAN_BOUNDS_LEVELS_H
#define PSW_PLAN_BOUNDS_LEVELS_H

#include "plan/admit/admission.h"
#include "plan/deadlines.h"

/* The clock counts whole nanoseconds. */
#define PSW_PATH_ROUNDING_NS 2
#define PSW_PORT_ROUNDING_NS 1

/* A reservation with a deadline. */
struct psw_urgent {
    uint64_t deadline;
    size_t index;
};

void psw_sort_by_deadline(struct psw_urgent *urgent, size_t count);

struct psw_levels;

/* NULL when out of memory. The configuration must outlive the result. */
struct psw_levels *psw_levels_create(const struct psw_config *config,
                                     const struct psw_admission *admission);
void psw_levels_destroy(struct psw_levels *levels);

/* What a path is sure of: tokens in each frame, less a lag. Every reserved path needs this. */
void psw_levels_serve(struct psw_levels *levels, unsigned path, uint32_t tokens,
                      unsigned frame_size, double lag);

/*
 * Finds times for the reservations that have deadlines, and tells whether all are met. Unless it is
 * NULL, `late_paths` is true afterwards for just the paths that a missed one takes.
 */
bool psw_levels_meet(struct psw_levels *levels, bool *late_paths);

struct psw_miss {
    size_t reservation;
    uint64_t bound_ns; /* 0 if no deadline is missed */
};

/*
 * After psw_levels_meet: of the reservations that are late, the one with the longest bound. Unless
 * it is NULL, `missed` is set for each of them.
 */
struct psw_miss psw_levels_miss(const struct psw_levels *levels, bool *missed);

/* After psw_levels_meet: finds all other times, and hands them over. The caller frees them. */
struct psw_deadlines *psw_levels_complete(struct psw_levels *levels);

#endif
