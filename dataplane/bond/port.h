/* SPDX-License-Identifier: BSD-3-Clause */
/* A bond of live ports. Its driver is psw_bond_driver. */
#ifndef PSW_BOND_PORT_H
#define PSW_BOND_PORT_H

#include "port/port.h"

#include <jansson.h>

/* A new object with a report's `bonds` and their `warnings`, or with nothing if none runs. */
json_t *psw_bond_ports_describe(const struct psw_ports *ports);

/*
 * For an upgrade. Without it, receivers would take PRP's frames for old ones, and a failover would
 * leave out silent hosts. Restore before any lcore runs; `saved` may be NULL.
 */
json_t *psw_bond_ports_save(const struct psw_ports *ports);
void psw_bond_ports_restore(struct psw_ports *ports, const json_t *saved);

#endif
