/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_MEASURE_FIGURES_H
#define PSW_MEASURE_FIGURES_H

#include "report/traffic/traffic.h"

#include <pathswitch/fabric.h>

/*
 * The traffic report of a fabric that has forwarded for `seconds`, or NULL when out of memory.
 * `details` are bits of psw_traffic_detail. Packets may flow meanwhile, but this reads the plan and
 * the configuration, so no reload or maintenance may run.
 */
json_t *psw_figures_json(const struct psw_fabric *fabric, double seconds, unsigned details);

/* Its first step, for a caller that has more to tell psw_traffic_json. */
void psw_figures_read(const struct psw_fabric *fabric, double seconds, struct psw_traffic *traffic);

#endif
