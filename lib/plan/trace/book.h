/* SPDX-License-Identifier: BSD-3-Clause */
/* Putting a capture's streams into a configuration, as far as the switch can carry them. */
#ifndef PSW_PLAN_TRACE_BOOK_H
#define PSW_PLAN_TRACE_BOOK_H

#include "plan/trace/streams.h"

void psw_book_clear(struct psw_config *config);

/*
 * For a configuration without reservations. A stream is left out if the switch would not forward
 * it, and the fastest are while the rest do not fit.
 */
int psw_book_streams(struct psw_config *config, struct psw_traced_streams *streams,
                     struct psw_error *error);

/*
 * Gives the streams deadlines, so that they go before the pairs' long bursts: each its period, but
 * no less than `least_ns` and otherwise no more than a millisecond. 0 gives them none.
 */
void psw_book_deadlines(struct psw_config *config, uint64_t least_ns);

#endif
