/* SPDX-License-Identifier: BSD-3-Clause */
/* Choosing each packet's output port and class: by patch, else by prefix, else by the bridge. */
#ifndef PSW_FORWARD_FORWARD_H
#define PSW_FORWARD_FORWARD_H

#include "forward/bridge.h"
#include "forward/classes/classes.h"
#include "forward/groups/reserved.h"
#include "forward/prefixes.h"
#include "forward/routes.h"

#include <pathswitch/stats.h>

/*
 * Read-only once created, but for the classes' memory of fragments. A switch that knows no VLANs
 * has all its bridged ports in VLAN 0.
 */
struct psw_forwarding {
    uint64_t ports;   /* bits: those that are not vacant, a bond's member or a mirror */
    uint64_t routers; /* those that get every group, whatever snooping sees */
    bool vlan_aware, snooping;
    struct psw_prefixes prefixes;
    int8_t patch[PSW_MAX_PORTS];
    uint16_t native_vlan[PSW_MAX_PORTS];
    struct psw_reserved_groups *reserved[PSW_MAX_PORTS]; /* NULL for a port with none */
    /* By reservation: the next from the same port with an equal match, or PSW_NONE. */
    int32_t *next_alike;
    struct psw_classes classes;
    struct psw_vlan {
        uint64_t members, tagged; /* bits by port */
    } vlans[PSW_VLANS];
};

int psw_forwarding_create(const struct psw_config *config, struct psw_forwarding **forwarding,
                          struct psw_error *error);
void psw_forwarding_destroy(struct psw_forwarding *forwarding);

bool psw_port_in_vlan(const struct psw_port_config *port, unsigned vlan);

/*
 * Fills the routes of up to PSW_ROUTES_BURST packets from one port, learns their sources, and tags
 * those that go to one port as it wants them. Targets beyond `count` are left undefined.
 */
void psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge, unsigned port,
                 struct rte_mbuf **packets, unsigned count, struct psw_routes *routes);

/* The same for packets whose ports are known. */
void psw_forward_to(const struct psw_forwarding *forwarding, struct rte_mbuf **packets,
                    const uint8_t *ports, unsigned count, struct psw_routes *routes);

/* The same, when their input is known too, so that its filters and streams apply. */
void psw_forward_between(const struct psw_forwarding *forwarding, unsigned port,
                         struct rte_mbuf **packets, const uint8_t *outputs, unsigned count,
                         struct psw_routes *routes);

/* Whether a reservation from the port may take the packet, by its class, group or match. */
bool psw_forward_is_reserved(const struct psw_forwarding *forwarding, unsigned port,
                             struct rte_mbuf *packet);

#endif
