/* SPDX-License-Identifier: BSD-3-Clause */
/* Judging every reservation, and the report's rows for them. */
#ifndef PSW_REPORT_TRAFFIC_RESERVATIONS_H
#define PSW_REPORT_TRAFFIC_RESERVATIONS_H

#include "report/traffic/verdict.h"

/* One promise for each reservation and each port that it leads to, in the file's order. */
struct psw_promises {
    const struct psw_traffic *traffic;
    uint64_t looping, near_loop;
    size_t states[PSW_STATE_COUNT];
    const struct psw_promise *of_pair[PSW_MAX_PORTS][PSW_MAX_PORTS]; /* the first of a list */
    size_t count;
    struct psw_promise all[];
};

/* The caller frees the result. NULL when out of memory. */
struct psw_promises *psw_promises_judge(const struct psw_traffic *traffic);

/* `reservations`. Adds the figures of all that it writes to `sum`, unless that is NULL. */
void psw_write_reservations(struct psw_writer *writer, const struct psw_promises *promises,
                            unsigned details, struct psw_pair_stats *sum);

/* The fields that tell a reservation from others: `name`, `from`, `to`, `class`, `group`, `match`.
 */
void psw_write_identity(struct psw_writer *writer, const struct psw_config *config, size_t index,
                        unsigned to);

/*
 * The terms and the verdict of a promise, or of several together: those have the sum of their
 * rates and counts, their largest bound and their worst verdict.
 */
struct psw_promise_sum {
    const struct psw_promise *worst; /* NULL while it is empty */
    struct psw_terms terms;
    uint64_t rate, deadline_ns;
    uint64_t over_reservation, lost, late, ring_lost;
};

void psw_promise_add(struct psw_promise_sum *sum, const struct psw_config *config,
                     const struct psw_promise *promise);
void psw_write_promise_sum(struct psw_writer *writer, const struct psw_promises *promises,
                           const struct psw_promise_sum *sum);

#endif
