/* SPDX-License-Identifier: BSD-3-Clause */
/* A configuration's forwarding, turned into the tables that the packet path reads. */
#ifndef PSW_FORWARD_TABLES_H
#define PSW_FORWARD_TABLES_H

#include "forward/classes/classes.h"
#include "forward/ingress.h"
#include "forward/prefixes.h"

/*
 * Read-only once created, but for the memory of fragments. A switch that knows no VLANs
 * has all its bridged ports in VLAN 0.
 */
struct psw_forwarding {
    uint64_t ports;   /* bits: those that are not vacant, a bond's member or a mirror */
    uint64_t routers; /* those that get every group, whatever snooping sees */
    uint64_t mirrors;
    uint16_t pass; /* as in the configuration, with BPDUs and static groups */
    bool vlan_aware, snooping;
    bool avx2; /* the processor has it */
    struct psw_prefixes prefixes;
    int8_t patch[PSW_MAX_PORTS];
    uint16_t native_vlan[PSW_MAX_PORTS];
    struct psw_matcher *filters;     /* those for all ports, or NULL */
    struct psw_listed_groups groups; /* the static ones */
    struct psw_ingress ingress[PSW_MAX_PORTS];
    struct psw_classes classes;
    struct psw_vlan {
        uint64_t members, tagged; /* bits by port */
    } vlans[PSW_VLANS];
};

int psw_forwarding_create(const struct psw_config *config, struct psw_forwarding **forwarding,
                          struct psw_error *error);
void psw_forwarding_destroy(struct psw_forwarding *forwarding);

bool psw_port_in_vlan(const struct psw_port_config *port, unsigned vlan);

#endif
