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

/* The same, with verdicts that allow for each port's `health`. */
json_t *psw_figures_live_json(const struct psw_fabric *fabric, double seconds,
                              const struct psw_port_health *health, unsigned details);

#endif
