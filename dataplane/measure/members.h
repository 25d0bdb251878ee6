/* SPDX-License-Identifier: BSD-3-Clause */
/* What a snooping bridge has heard, for the traffic report. */
#ifndef PSW_MEASURE_MEMBERS_H
#define PSW_MEASURE_MEMBERS_H

#include <jansson.h>
#include <pathswitch/fabric.h>

/* With snooping, adds `joins`, `routers`, `queriers` and each port's counts to the fabric's report.
 */
void psw_members_add(json_t *report, const struct psw_fabric *fabric);

#endif
