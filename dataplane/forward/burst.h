/* SPDX-License-Identifier: BSD-3-Clause */
/* A burst on its way through forwarding. Its targets hold only the classes at first. */
#ifndef PSW_FORWARD_BURST_H
#define PSW_FORWARD_BURST_H

#include "forward/bridge.h"
#include "forward/tables.h"

#include <pathswitch/stats.h>

struct psw_burst {
    const struct psw_forwarding *forwarding;
    const struct psw_ingress *ingress;
    struct psw_bridge *bridge;
    struct psw_routes *routes;
    unsigned port;
    int snoop_budget;
    struct {
        int vlan; /* << 1 | IPv6, or PSW_NONE */
        uint64_t ports;
    } every_group;     /* the last answer of psw_ports_for_every_group */
    uint64_t filtered; /* bits by packet */
    struct psw_frames frames;
    struct psw_fields fields; /* only if the port has streams or filters */
};

static inline bool psw_has_bit(uint64_t bits, unsigned bit)
{
    return bits >> bit & 1;
}

static inline unsigned psw_route_class(const struct psw_routes *routes, unsigned index)
{
    return (routes->targets[index] >> PSW_TARGET_CLASS_SHIFT) % PSW_MAX_CLASSES;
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

/* Classes and routes the frames of a port that has no patch. Filtered ones teach it nothing. */
void psw_relay(struct psw_burst *burst);

/* What the short way leaves to do, as bits by packet. */
struct psw_left {
    uint64_t strangers; /* everything but the class */
    uint64_t unrouted;  /* their sources are known */
    uint64_t to_retag;  /* routed, but to a port that wants a tag added or removed */
    uint64_t unclassed;
};

/* The other ports that take an untagged frame as it is. */
static inline uint64_t psw_untagged_ports(const struct psw_burst *burst)
{
    const struct psw_forwarding *forwarding = burst->forwarding;
    const struct psw_vlan *native = &forwarding->vlans[forwarding->native_vlan[burst->port]];
    const uint64_t self = UINT64_C(1) << burst->port;
    return native->members & self ? (native->members & ~native->tagged) ^ self : 0;
}

/* `by_prefix` may be NULL. */
struct psw_left psw_short_way(const struct psw_burst *burst, const uint8_t *by_prefix);

/* For one frame or more, and a zeroed `left`. With `marks` it also gives classes that need no more.
 */
void psw_short_way_avx2(struct psw_burst *burst, bool marks, struct psw_left *left);

/* Routes a frame for a group address, of a VLAN that its port is in. */
void psw_route_group(struct psw_burst *burst, unsigned index, unsigned vlan, uint64_t destination);

/* Routes a link-local frame of no VLAN, as it is, to the ports that share any with its own. */
void psw_route_link_local(struct psw_burst *burst, unsigned index, uint64_t destination);

/* The reservation of a classed frame's group, or PSW_NONE. */
int32_t psw_group_reservation(const struct psw_burst *burst, unsigned index);

#endif
