/* SPDX-License-Identifier: BSD-3-Clause */
/* The rates of a replay's report, each over the time that its own traffic took. */
#ifndef PSW_REPLAY_RATES_H
#define PSW_REPLAY_RATES_H

#include <jansson.h>
#include <pathswitch/config.h>

/* In ns from the start. */
struct psw_spans {
    double arrivals;
    uint64_t last_departure[PSW_MAX_PORTS][PSW_MAX_PORTS]; /* [from][to] */
};

/*
 * Queues go on draining after the last arrival. Averaged over that time too, a pair that lost
 * nothing would seem to have got less than it sent, only because another pair was flooded.
 */
void psw_rates_restate(json_t *report, const struct psw_config *config,
                       const struct psw_spans *spans);

#endif
