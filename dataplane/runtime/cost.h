/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether an lcore has the time for its reservations: what they need, and what this host can do. */
#ifndef PSW_RUNTIME_COST_H
#define PSW_RUNTIME_COST_H

#include <pathswitch/config.h>

/* The place of a CPU in the configuration's `lcores`; 0 if it has none. */
unsigned psw_lcore_index(const struct psw_config *config, int cpu);

/*
 * The packets a second that an lcore must handle for its reservations, at their smallest frames.
 * A group's packet counts once for each port, and RSS may bring a whole reservation to one queue.
 */
double psw_needed_pps(const struct psw_config *config, unsigned lcore);

#endif
