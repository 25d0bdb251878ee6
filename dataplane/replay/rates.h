/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The rates of a replay's report: what came and what left while the inputs sent. Queues go on
 * draining after that. Averaged over that time too, a pair that lost nothing would seem to have got
 * less than it sent, only because another pair was flooded.
 */
#ifndef PSW_REPLAY_RATES_H
#define PSW_REPLAY_RATES_H

#include <jansson.h>
#include <pathswitch/config.h>

/* The replay when its inputs ended. Times are ns from the start. */
struct psw_window {
    double end;
    json_t *report;                         /* NULL if the fabric was empty by then */
    uint64_t last_departure[PSW_MAX_PORTS]; /* may lie past `end`, by a frame that had begun */
};

/* `last_departure` is each port's, once the queues have drained. */
void psw_rates_restate(json_t *report, const struct psw_config *config,
                       const struct psw_window *window, const uint64_t *last_departure);

#endif
