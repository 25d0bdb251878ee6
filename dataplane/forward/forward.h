/* SPDX-License-Identifier: BSD-3-Clause */
/* Choosing each packet's output port and class: by patch, else by prefix, else by the bridge. */
#ifndef PSW_FORWARD_FORWARD_H
#define PSW_FORWARD_FORWARD_H

#include "forward/bridge.h"
#include "forward/classes.h"
#include "forward/prefixes.h"

#include <pathswitch/stats.h>

/* A target is port × classes + class, or PSW_TARGET_FLOOD + class, or PSW_TARGET_DROP + reason. */
#define PSW_TARGET_FLOOD 0x4000U
#define PSW_TARGET_DROP 0x8000U

/* Read-only once created. A switch that knows no VLANs has all its bridged ports in VLAN 0. */
struct psw_forwarding {
    unsigned port_count, class_count;
    bool vlan_aware;
    struct psw_classes classes;
    struct psw_prefixes prefixes;
    int8_t patch[PSW_MAX_PORTS];
    uint16_t native_vlan[PSW_MAX_PORTS];
    uint64_t members[PSW_VLANS], tagged[PSW_VLANS]; /* bits by port */
};

int psw_forwarding_create(const struct psw_config *config, struct psw_forwarding **forwarding,
                          struct psw_error *error);
void psw_forwarding_destroy(struct psw_forwarding *forwarding);

bool psw_port_in_vlan(const struct psw_port_config *port, unsigned vlan);

/*
 * Fills the targets of up to PSW_FORWARD_BURST packets from one port, learns their sources, and
 * tags those that go to one port as it wants them. Returns how many sources found no room.
 */
unsigned psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge,
                     unsigned port, struct rte_mbuf **packets, unsigned count, uint16_t *targets);

/* The same for packets whose ports are known. */
void psw_forward_to(const struct psw_forwarding *forwarding, struct rte_mbuf **packets,
                    const uint8_t *ports, unsigned count, uint16_t *targets);

/* The VLAN of a frame that `port` received. */
unsigned psw_forward_vlan(const struct psw_forwarding *forwarding, unsigned port,
                          const struct rte_mbuf *packet);

#endif
