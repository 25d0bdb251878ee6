/* SPDX-License-Identifier: BSD-3-Clause */
/* What the reports of this program read from a fabric, beyond its public counters. */
#ifndef PSW_FABRIC_INSPECT_H
#define PSW_FABRIC_INSPECT_H

#include "forward/bridge.h"

#include <pathswitch/fabric.h>

struct psw_bridge *psw_fabric_bridge(const struct psw_fabric *fabric);

/* The bound of a reservation toward one of its ports. */
uint64_t psw_fabric_bound_to(const struct psw_fabric *fabric, size_t reservation, unsigned to);

/*
 * Packets that a port's device took and then lost. They move from its packets_out to nic_error;
 * their pairs and lengths are unknown. From the control thread.
 */
void psw_fabric_count_unsent(struct psw_fabric *fabric, unsigned port, uint64_t count);

#endif
