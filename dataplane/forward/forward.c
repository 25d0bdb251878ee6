/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/forward.h"

#include "forward/burst.h"
#include "forward/groups/snoop.h"

#include <emmintrin.h>

/* A plain loop would become a string instruction, which takes longer to start than all this. */
static inline void fill_targets(struct psw_routes *routes, uint16_t target)
{
#pragma GCC unroll 8
    for (unsigned at = 0; at < PSW_ROUTES_BURST; at += 8)
        _mm_storeu_si128((__m128i *)&routes->targets[at], _mm_set1_epi16((short)target));
}

/* Fills the sizes, and the targets with the classes. */
static __rte_always_inline void begin(struct psw_burst *burst, int port, struct rte_mbuf **packets,
                                      unsigned count, bool bridged)
{
    const struct psw_classes *classes = &burst->forwarding->classes;
    struct psw_routes *routes = burst->routes;
    routes->retagged = routes->unlearned = routes->moved = 0;
    fill_targets(routes, 0);
    if (bridged || classes->rule_count)
        psw_frames_find(&burst->frames, packets, count, routes->wire, true);
    else
        psw_frames_find(&burst->frames, packets, count, routes->wire, false);
    if (classes->rule_count)
        psw_classify(classes, port, &burst->frames, routes->targets);
}

static inline void drop_runts(const struct psw_burst *burst)
{
    for (unsigned i = 0; unlikely(burst->frames.any_short) && i < burst->frames.count; i++)
        if (burst->frames.packets[i]->data_len < RTE_ETHER_HDR_LEN)
            psw_route_drop(burst->routes, i, PSW_DROP_RUNT);
}

void psw_forward_to(const struct psw_forwarding *forwarding, struct rte_mbuf **packets,
                    const uint8_t *ports, unsigned count, struct psw_routes *routes)
{
    struct psw_burst burst;
    burst.forwarding = forwarding;
    burst.routes = routes;
    begin(&burst, PSW_NONE, packets, count, false);
    for (unsigned i = 0; i < count; i++)
        if (likely(ports[i] < PSW_MAX_PORTS && psw_has_bit(forwarding->ports, ports[i])))
            routes->targets[i] |= ports[i];
        else
            psw_route_drop(routes, i, PSW_DROP_NO_PORT);
    drop_runts(&burst);
}

static void patch(struct psw_burst *burst, uint16_t to)
{
    struct psw_routes *routes = burst->routes;
    if (psw_has_bit(burst->forwarding->ports, to))
        for (unsigned i = 0; i < PSW_ROUTES_BURST; i++)
            routes->targets[i] |= to;
    else
        fill_targets(routes, PSW_TARGET_DROP | PSW_DROP_NO_PORT);
    drop_runts(burst);
    for (unsigned i = 0; burst->forwarding->reserved[burst->port] && i < burst->frames.count; i++)
        psw_route_patched_group(burst, i, to);
}

void psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge, unsigned port,
                 struct rte_mbuf **packets, unsigned count, struct psw_routes *routes)
{
    /* Field by field, since an initialiser would also clear all the frames. */
    struct psw_burst burst;
    burst.forwarding = forwarding;
    burst.bridge = bridge;
    burst.routes = routes;
    burst.port = port;
    burst.snoop_budget = PSW_SNOOP_BUDGET;
    bool bridged = forwarding->patch[port] == PSW_NONE;
    begin(&burst, (int)port, packets, count, bridged);
    if (bridged)
        psw_relay(&burst);
    else
        patch(&burst, (uint16_t)forwarding->patch[port]);
}
