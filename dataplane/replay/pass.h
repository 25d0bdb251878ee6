/* SPDX-License-Identifier: BSD-3-Clause */
/* One pass of the traces through one fabric. */
#ifndef PSW_REPLAY_PASS_H
#define PSW_REPLAY_PASS_H

#include "replay/arrivals.h"
#include "replay/outputs.h"

#include <jansson.h>
#include <pathswitch/plan.h>

struct psw_pass {
    struct psw_traces *traces;
    struct rte_mempool *pool;
    const struct psw_watch *watch;
    const struct psw_config *config;
    const struct psw_plan *plan;
    struct psw_outputs *outputs; /* or NULL */
    bool core_time, drawing, brief;
    struct psw_arrival_stats arrivals; /* filled by the pass */
};

/* When it is interrupted, what has arrived still leaves. The caller releases the report. */
int psw_pass_run(struct psw_pass *pass, json_t **report, struct psw_error *error);

#endif
