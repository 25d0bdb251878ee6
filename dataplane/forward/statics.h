/* SPDX-License-Identifier: BSD-3-Clause */
/* Bringing the bridge's table in line with a configuration. For the control thread. */
#ifndef PSW_FORWARD_STATICS_H
#define PSW_FORWARD_STATICS_H

#include "forward/bridge.h"

#include <pathswitch/config.h>

/*
 * Installs the static entries of `config` in place of those of `old`, which may be NULL, and
 * forgets what was learned from a port in the VLANs that it has left. An entry that stays is never
 * missing meanwhile. On failure the old entries are put back.
 */
int psw_statics_install(struct psw_bridge *bridge, const struct psw_config *config,
                        const struct psw_config *old, struct psw_error *error);

#endif
