/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The fabric for a caller that plans its lcores' time, and drives each worker step by step. It
 * makes none of the input and output calls of fabric.h.
 */
#ifndef PSW_FABRIC_WORKERS_H
#define PSW_FABRIC_WORKERS_H

#include "fabric/central/ring.h"
#include "fabric/input/enqueue.h"
#include "fabric/output/arbiter.h"
#include "fabric/output/depart.h"
#include "fabric/output/record.h"

/* ---- Control ---- */

/* Worker i is lcore i. With a virtual clock in `options`, every packet is timed. */
int psw_fabric_create_by_lcore(const struct psw_config *config,
                               const struct psw_fabric_options *options, struct psw_fabric **fabric,
                               struct psw_error *error);

/* From the next reload on, one lcore sends on each of these ports, and each lcore on the others. */
void psw_fabric_set_single_queues(struct psw_fabric *fabric, uint64_t ports);

/* Takes that up at once, before any packet has come. */
int psw_fabric_replan(struct psw_fabric *fabric, struct psw_error *error);

const struct psw_common *psw_fabric_common(const struct psw_fabric *fabric);
struct psw_input *psw_fabric_input(const struct psw_fabric *fabric, unsigned port, unsigned queue);

/* ---- A worker's own thread ---- */

void psw_worker_take_up(struct psw_worker *worker);

/* Moves the worker's time on. */
static inline void psw_worker_set_time(struct psw_worker *worker, uint64_t now)
{
    worker->now = RTE_MAX(now, worker->now);
    worker->now_ticks = psw_ticks(worker->now);
}

/* The same, and takes up a new policy. */
static inline void psw_worker_tick(struct psw_worker *worker, uint64_t now)
{
    psw_worker_set_time(worker, now);
    if (unlikely(__atomic_load_n(&worker->common->policy, __ATOMIC_RELAXED) != worker->policy ||
                 (worker->now ^ worker->renewed) >> PSW_RENEWAL_SHIFT))
        psw_worker_take_up(worker);
}

/* Does what is due of the meters' and ceilings' timers, and on the central links. */
void psw_worker_run_timers(struct psw_worker *worker);

/* Queues up to `most` packets from a central ring, and returns how many. */
unsigned psw_worker_drain(struct psw_voqs *voqs, bool reserved, unsigned most);
void psw_worker_drain_all(struct psw_worker *worker);

/* What the device has refused so far, or else the port's next packets. Then commit or discard. */
struct psw_offer *psw_worker_offer(struct psw_worker *worker, struct psw_output *output,
                                   const struct psw_allowance *allowance);

/* When the worker next has work if nothing arrives, or PSW_NEVER. */
uint64_t psw_worker_due(const struct psw_worker *worker);

/* Whether packets wait in a central ring to it. */
bool psw_worker_has_crossing(const struct psw_worker *worker);

/* Whether more packets had better wait in their ring, since they could only be dropped. */
bool psw_voqs_is_crowded(struct psw_voqs *voqs);

/* Queues all that its inputs have kept and that its central rings hold, however long it takes. */
void psw_worker_catch_up(struct psw_worker *worker);

/* Drops every packet from or to one of `ports`. */
void psw_worker_purge(struct psw_worker *worker, uint64_t ports, enum psw_drop reason);

#endif
