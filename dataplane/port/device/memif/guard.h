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

/*
 * Both do nothing for another kind of port. The guard lives from the first memif port to the last,
 * and a process may have one at a time.
 */
int psw_memif_guard_add(struct psw_ports *ports, struct psw_port *port, struct psw_error *error);
void psw_memif_guard_remove(struct psw_ports *ports, struct psw_port *port);

#endif
