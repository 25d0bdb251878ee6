/* SPDX-License-Identifier: BSD-3-Clause */
/* What the bridge has learned, for another process to go on with. For the control thread. */
#ifndef PSW_FORWARD_HOSTS_SAVED_H
#define PSW_FORWARD_HOSTS_SAVED_H

#include "forward/bridge.h"

#include <jansson.h>

/* Hosts, joins, routers and queriers, with ports by name. NULL when out of memory. */
json_t *psw_bridge_save(struct psw_bridge *bridge, const struct psw_config *config);

/* Leaves out what it cannot read, and what `config` has no place for. Hosts begin a new age. */
void psw_bridge_restore(struct psw_bridge *bridge, const struct psw_config *config, json_t *saved);

#endif
