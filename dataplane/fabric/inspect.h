/* SPDX-License-Identifier: BSD-3-Clause */
/* What the reports of this program read from a fabric, beyond its public counters. */
#ifndef PSW_FABRIC_INSPECT_H
#define PSW_FABRIC_INSPECT_H

#include "forward/bridge.h"
#include "plan/core/core.h"
#include "report/record.h"

#include <pathswitch/fabric.h>

struct psw_bridge *psw_fabric_bridge(const struct psw_fabric *fabric);

/* The bound of a reservation toward one of its ports. */
uint64_t psw_fabric_bound_to(const struct psw_fabric *fabric, size_t reservation, unsigned to);

/* NULL unless the lcores' time is planned. Valid as long as psw_fabric_config. */
const struct psw_core_plan *psw_fabric_core_plan(const struct psw_fabric *fabric);

/* One reservation toward one of its ports, since the last reset. */
void psw_fabric_record(const struct psw_fabric *fabric, size_t reservation, unsigned to,
                       struct psw_record_since *record);

/* The latest breaches since then, newest first. Returns how many it gave. */
size_t psw_fabric_breaches(const struct psw_fabric *fabric, struct psw_breach *breaches,
                           size_t most);

/* Starts records, breaches and delay histograms afresh. The public counters go on. */
void psw_fabric_reset(struct psw_fabric *fabric);

/*
 * Packets that a port's device took and then lost. They move from its packets_out to nic_error;
 * their pairs and lengths are unknown. From the control thread.
 */
void psw_fabric_count_unsent(struct psw_fabric *fabric, unsigned port, uint64_t count);

#endif
