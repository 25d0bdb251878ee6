/* SPDX-License-Identifier: BSD-3-Clause */
/* What the bridge has heard, for the traffic report. */
#ifndef PSW_MEASURE_MEMBERS_H
#define PSW_MEASURE_MEMBERS_H

#include <jansson.h>
#include <pathswitch/fabric.h>

/* With snooping, adds `joins`, `routers`, `queriers` and each port's counts to the fabric's report.
 */
void psw_members_add(json_t *report, const struct psw_fabric *fabric);

/*
 * A row for each address, sorted by port and VLAN. A `silent` one has not been heard for
 * `age_seconds` or more. NULL when out of memory.
 */
json_t *psw_members_hosts(const struct psw_fabric *fabric);

/* A row for each group and port that has joined it, with the age of its last report. */
json_t *psw_members_joined(const struct psw_fabric *fabric);

/* How often addresses that keep moving have moved to or from each port: the signs of a loop. */
void psw_members_loops(const struct psw_fabric *fabric, uint64_t counts[PSW_MAX_PORTS]);

#endif
