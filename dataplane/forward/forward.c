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

/* Field by field, since an initialiser would also clear all the frames. */
static __rte_always_inline void begin(struct psw_burst *burst,
                                      const struct psw_forwarding *forwarding, unsigned port,
                                      struct psw_routes *routes)
{
    burst->forwarding = forwarding;
    burst->ingress = &forwarding->ingress[port];
    burst->routes = routes;
    burst->port = port;
    burst->filtered = 0;
    routes->retagged = routes->unlearned = routes->moved = 0;
    fill_targets(routes, 0);
}

/* For packets that the bridge will not see. Fills the sizes, and the targets with the classes. */
static __rte_always_inline void classify(struct psw_burst *burst, struct rte_mbuf **packets,
                                         unsigned count)
{
    const struct psw_classes *classes = &burst->forwarding->classes;
    if (classes->rule_count || burst->ingress->matching)
        psw_frames_find(&burst->frames, packets, count, burst->routes->wire, true);
    else
        psw_frames_find(&burst->frames, packets, count, burst->routes->wire, false);
    if (classes->rule_count)
        psw_classify(classes, burst->port, &burst->frames, burst->routes->targets);
}

/* Reads what streams and filters ask about, while the frames are as they came. */
static inline void filter(struct psw_burst *burst)
{
    const struct psw_ingress *ingress = burst->ingress;
    if (unlikely(psw_has_bit(burst->forwarding->mirrors, burst->port)) && burst->frames.count)
        burst->filtered = UINT64_MAX >> (64 - burst->frames.count);
    if (!ingress->matching)
        return;
    psw_fields_read(&ingress->reader, &burst->frames, &burst->fields);
    if (ingress->filters)
        burst->filtered |= psw_match_any(ingress->filters, &burst->fields, burst->frames.count);
    if (burst->forwarding->filters)
        burst->filtered |=
            psw_match_any(burst->forwarding->filters, &burst->fields, burst->frames.count);
}

static inline void finish(struct psw_burst *burst)
{
    for (uint64_t left = burst->filtered; unlikely(left); left &= left - 1)
        psw_route_drop(burst->routes, (unsigned)__builtin_ctzll(left), PSW_DROP_FILTERED);
    if (burst->ingress->streams)
        psw_match_streams(burst->ingress->streams, &burst->fields, burst->frames.count,
                          burst->routes);
}

static inline void drop_runts(const struct psw_burst *burst)
{
    for (uint64_t left = burst->frames.too_short; unlikely(left); left &= left - 1) {
        const unsigned i = (unsigned)__builtin_ctzll(left);
        if (burst->frames.packets[i]->data_len < RTE_ETHER_HDR_LEN)
            psw_route_drop(burst->routes, i, PSW_DROP_RUNT);
    }
}

void psw_forward_between(const struct psw_forwarding *forwarding, unsigned port,
                         struct rte_mbuf **packets, const uint8_t *outputs, unsigned count,
                         struct psw_routes *routes)
{
    struct psw_burst burst;
    begin(&burst, forwarding, port, routes);
    classify(&burst, packets, count);
    filter(&burst);
    for (unsigned i = 0; i < count; i++)
        if (likely(outputs[i] < PSW_MAX_PORTS && psw_has_bit(forwarding->ports, outputs[i])))
            routes->targets[i] |= outputs[i];
        else
            psw_route_drop(routes, i, PSW_DROP_NO_PORT);
    drop_runts(&burst);
    finish(&burst);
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
    for (unsigned i = 0; burst->ingress->groups.count && i < burst->frames.count; i++) {
        const int32_t reservation =
            routes->targets[i] & PSW_TARGET_DROP ? PSW_NONE : psw_group_reservation(burst, i);
        if (reservation == PSW_NONE)
            continue;
        routes->targets[i] ^= to;
        psw_route_copies(burst, i, 0, UINT64_C(1) << to, reservation);
    }
}

void psw_forward(const struct psw_forwarding *forwarding, struct psw_bridge *bridge, unsigned port,
                 struct rte_mbuf **packets, unsigned count, struct psw_routes *routes)
{
    struct psw_burst burst;
    begin(&burst, forwarding, port, routes);
    if (forwarding->patch[port] == PSW_NONE) {
        burst.bridge = bridge;
        burst.every_group.vlan = PSW_NONE;
        burst.snoop_budget = PSW_SNOOP_BUDGET;
        psw_frames_find(&burst.frames, packets, count, routes->wire, true);
        filter(&burst);
        psw_relay(&burst);
    } else {
        classify(&burst, packets, count);
        filter(&burst);
        patch(&burst, (uint16_t)forwarding->patch[port]);
    }
    finish(&burst);
}

bool psw_forward_is_reserved(const struct psw_forwarding *forwarding, unsigned port,
                             struct rte_mbuf *packet)
{
    const struct psw_ingress *ingress = &forwarding->ingress[port];
    if (packet->data_len < RTE_ETHER_HDR_LEN)
        return false;
    struct psw_routes routes;
    struct psw_burst burst;
    begin(&burst, forwarding, port, &routes);
    classify(&burst, &packet, 1);
    if (psw_has_bit(ingress->reserved_classes, psw_route_class(&routes, 0)) ||
        (ingress->groups.count && psw_group_reservation(&burst, 0) != PSW_NONE))
        return true;
    if (!ingress->streams)
        return false;
    psw_fields_read(&ingress->reader, &burst.frames, &burst.fields);
    return psw_match_any(ingress->streams, &burst.fields, 1);
}
