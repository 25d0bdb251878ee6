/* SPDX-License-Identifier: BSD-3-Clause */
/* Whether an lcore has the time for its reservations: what they need, and what this host can do. */
#ifndef PSW_RUNTIME_COST_H
#define PSW_RUNTIME_COST_H

#include <pathswitch/config.h>

/* The place of a CPU in the configuration's `lcores`; 0 if it has none. */
unsigned psw_lcore_index(const struct psw_config *config, int cpu);

/* What a packet of 60 bytes takes on this host, in ns. */
struct psw_cost {
    double fabric;        /* through a reservation, with its mbuf filled and freed as by a driver */
    double send, receive; /* more at a kernel interface: those of a datagram on a local socket */
};

/* Takes some 20 ms on the calling thread, and sends nothing out of the process. EAL must run. */
int psw_cost_measure(struct psw_cost *cost, struct psw_error *error);

/*
 * The packets a second that an lcore's reservations need at their smallest frames, and those of
 * the same kinds that it can forward. A group's packet counts once for each port, and RSS may
 * bring a whole reservation to one queue.
 */
struct psw_budget {
    double needed_pps, capacity_pps;
};

struct psw_budget psw_lcore_budget(const struct psw_config *config, const struct psw_cost *cost,
                                   unsigned lcore);

/* Tells how each lcore stands. `cure` is NULL for one whose reservations fit. */
typedef void psw_budget_note(void *context, const char *message, const char *cure);
void psw_budgets_tell(const struct psw_config *config, const struct psw_cost *cost,
                      psw_budget_note *note, void *context);

#endif
