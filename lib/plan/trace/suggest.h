/* SPDX-License-Identifier: BSD-3-Clause */
/* The reservations that a capture would keep within. */
#ifndef PSW_PLAN_TRACE_SUGGEST_H
#define PSW_PLAN_TRACE_SUGGEST_H

#include "plan/trace/rates.h"
#include "plan/warnings.h"

/*
 * Replaces the reservations of a resolved configuration by one for each stream in the capture and
 * one for the rest of each pair of distinct ports, and plans them. A pair's rate is `headroom`
 * times the pair's mean, or more where no burst would hold the capture at that rate; where room is
 * short, headroom goes before any mean does. A burst is what the capture then needs, or the most
 * that can be admitted. With `own_ports`, the ports' MTU grows to fit the capture.
 */
int psw_suggest_reservations(struct psw_capture *capture, double headroom, bool own_ports,
                             struct psw_config *config, struct psw_suggestion *suggestion,
                             struct psw_plan **plan, struct psw_error *error);

void psw_suggestion_release(struct psw_suggestion *suggestion);

/* The stream that a reservation is for, or NULL for a pair's. */
const struct psw_traced_stream *psw_suggestion_stream(const struct psw_suggestion *suggestion,
                                                      const struct psw_reservation *reservation);

/* Whether every packet that the reservation is for conforms to it. */
bool psw_suggestion_carries(const struct psw_suggestion *suggestion,
                            const struct psw_reservation *reservation);

/* Says what got less than it should, and why. */
void psw_suggestion_warnings(const struct psw_config *config,
                             const struct psw_suggestion *suggestion, psw_warning_sink *sink,
                             void *context);

#endif
