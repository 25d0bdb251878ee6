/* SPDX-License-Identifier: BSD-3-Clause */
/* What the lcores' time adds to a plan's report. */
#ifndef PSW_PLAN_JSON_CORE_H
#define PSW_PLAN_JSON_CORE_H

#include "plan/core/core.h"

/*
 * For a report whose "reservations" come from psw_reservations_json: gives each its wire bound and
 * the burst that follows from that, and adds the lcores' schedules as "core". 0 or -ENOMEM.
 */
int psw_json_add_core(json_t *report, const struct psw_config *config,
                      const struct psw_core_plan *core);

#endif
