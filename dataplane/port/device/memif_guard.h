/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * When a memif peer goes, DPDK's interrupt thread unmaps the shared rings without asking whether an
 * lcore is inside them, and the process crashes. The guard holds that thread in a callback of its
 * own, and lets it go to other work only with every memif port's gate closed.
 */
#ifndef PSW_PORT_DEVICE_MEMIF_GUARD_H
#define PSW_PORT_DEVICE_MEMIF_GUARD_H

#include "port/gate.h"
#include "port/port.h"

/* NULL for any other kind of port. */
struct psw_gate *psw_memif_gate(struct psw_port *port);

/* Both do nothing if there is no memif port. A process may have one guard at a time. */
int psw_memif_guard_start(struct psw_ports *ports, struct psw_error *error);
void psw_memif_guard_stop(struct psw_ports *ports);

#endif
