/* SPDX-License-Identifier: BSD-3-Clause */
/* A NIC's priority ring: one more receive queue, which rte_flow rules fill and RSS leaves out. */
#ifndef PSW_PORT_DEVICE_NIC_FLOWS_H
#define PSW_PORT_DEVICE_NIC_FLOWS_H

#include "port/steer/rings.h"

struct psw_flows;

/* Returns NULL when out of memory. */
struct psw_flows *psw_flows_create(struct psw_port *port, struct psw_rings *rings);
void psw_flows_destroy(struct psw_flows *flows);

/* Once it has started with that queue. False if the device has no rules, or spreads flows to it. */
bool psw_flows_claim_queue(struct psw_port *port, bool spreads);

/* Chooses the rules, and gives them to a device that is `ready`. Returns why not, or NULL. */
const char *psw_flows_steer(struct psw_flows *flows, const struct psw_config *config, unsigned from,
                            bool ready);

/* A device loses its rules when it stops. The second gives it the chosen ones again. */
void psw_flows_flush(struct psw_flows *flows);
const char *psw_flows_restore(struct psw_flows *flows);

#endif
