/* SPDX-License-Identifier: BSD-3-Clause */
/* The times of the reservations at one output port, when packets wait nowhere else. */
#ifndef PSW_PLAN_BOUNDS_SLACK_H
#define PSW_PLAN_BOUNDS_SLACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The reservations of a port that have one deadline. Amounts are in wire bytes, and times in ns. */
struct psw_port_level {
    double deadline; /* INFINITY for those that have none */
    double burst, rate;
    double limit, time;
};

struct psw_port_levels {
    double rate, shortfall;        /* in any t the port sends at least rate × t − shortfall */
    struct psw_port_level *levels; /* earliest deadline first */
    size_t count;
};

/*
 * Whether every deadline can be met, by any order of service. A level that does not fit beside the
 * earlier ones gets a time beyond its deadline, and takes nothing from the later ones.
 */
bool psw_slack_fits(struct psw_port_levels *port);

/* For levels that fit: makes their times short, which leaves the rest to the lcores. */
void psw_slack_share(struct psw_port_levels *port);

#endif
