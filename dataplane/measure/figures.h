/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The traffic report of a fabric. Packets may flow meanwhile, but all of these read the plan and
 * the configuration, so no reload or maintenance may run.
 */
#ifndef PSW_MEASURE_FIGURES_H
#define PSW_MEASURE_FIGURES_H

#include "report/traffic/traffic.h"

#include <pathswitch/fabric.h>

/*
 * Of a fabric on a virtual clock that has forwarded for `seconds`, or NULL when out of memory.
 * `details` are bits of psw_traffic_detail.
 */
json_t *psw_figures_json(const struct psw_fabric *fabric, double seconds, unsigned details);

/* The same with modelled lcores and rings. `health` has the losses of each port's ring. */
json_t *psw_figures_core_time_json(const struct psw_fabric *fabric,
                                   const struct psw_port_health *health, unsigned details);

/* The last three are as in psw_traffic. */
struct psw_figures_live {
    uint64_t stopped_ns; /* on the fabric's clock, or 0 while it runs */
    struct psw_period *period;
    const struct psw_port_health *health;
    struct psw_writer *rows;
};

/* The same, of a fabric on the real clock. */
json_t *psw_figures_live_json(const struct psw_fabric *fabric, const struct psw_figures_live *live,
                              unsigned details);

/* Notes the counts that the verdict begins from. Call it when the fabric is reset. */
void psw_figures_begin_period(const struct psw_fabric *fabric, struct psw_period *period);

/*
 * Takes over what each lcore has done, in the configuration's order, as the report's `lcores`.
 * Adds what was planned for each, and for each port. The fabric must plan core time.
 */
void psw_figures_add_lcores(json_t *report, const struct psw_fabric *fabric, json_t *lcores);

#endif
