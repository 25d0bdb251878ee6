/* SPDX-License-Identifier: BSD-3-Clause */
/* A burst on its way through forwarding. Its targets hold only the classes at first. */
#ifndef PSW_FORWARD_BURST_H
#define PSW_FORWARD_BURST_H

#include "forward/forward.h"

struct psw_burst {
    const struct psw_forwarding *forwarding;
    struct psw_bridge *bridge;
    struct psw_routes *routes;
    unsigned port;
    int snoop_budget;
    struct psw_frames frames;
};

static inline bool psw_has_bit(uint64_t bits, unsigned bit)
{
    return bits >> bit & 1;
}

static inline void psw_route_drop(struct psw_routes *routes, unsigned index, enum psw_drop reason)
{
    routes->targets[index] = PSW_TARGET_DROP | reason;
}

static inline void psw_route_copies(const struct psw_burst *burst, unsigned index, unsigned vlan,
                                    uint64_t ports, int32_t reservation)
{
    burst->routes->targets[index] |= PSW_TARGET_COPY;
    burst->routes->copies[index] = (struct psw_copies){
        ports, ports & burst->forwarding->vlans[vlan].tagged, reservation, (uint16_t)vlan};
}

/* Routes all the frames of a port that has no patch. */
void psw_relay(struct psw_burst *burst);

/* Routes a frame for a group address, of a VLAN that its port is in. */
void psw_route_group(struct psw_burst *burst, unsigned index, unsigned vlan);

/* Gives a patched frame the reservation of its group, if it has one. */
void psw_route_patched_group(struct psw_burst *burst, unsigned index, unsigned to);

#endif
