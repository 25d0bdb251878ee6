/* SPDX-License-Identifier: BSD-3-Clause */
/* Choosing each packet's output port and class: by patch, else by prefix, else by the bridge. */
#ifndef PSW_FORWARD_FORWARD_H
#define PSW_FORWARD_FORWARD_H

#include "forward/bridge.h"
#include "forward/routes.h"
#include "forward/tables.h"

#include <pathswitch/stats.h>

/*
 * Fills the routes of up to PSW_ROUTES_BURST packets from one port, learns their sources, and tags
 * those that go to one port as it wants them. Targets beyond `count` are left undefined.
 */
void psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge, unsigned port,
                 struct rte_mbuf **packets, unsigned count, struct psw_routes *routes);

/* The same for packets whose outputs are known. The bridge does not see them. */
void psw_forward_between(const struct psw_forwarding *forwarding, unsigned port,
                         struct rte_mbuf **packets, const uint8_t *outputs, unsigned count,
                         struct psw_routes *routes);

/*
 * Whether a reservation from the port may take the packet, by its class, group or match. It
 * learns no address, and leaves the packet as it is.
 */
bool psw_forward_is_reserved(const struct psw_forwarding *forwarding, unsigned port,
                             struct rte_mbuf *packet);

#endif
