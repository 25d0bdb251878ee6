/* SPDX-License-Identifier: BSD-3-Clause */
#include "forward/prefixes.h"

#include "forward/ip.h"

#include <rte_mbuf.h>
#include <stdlib.h>

struct route {
    struct psw_span span;
    unsigned port;
};

/* Counts those of one family, and fills `routes` unless it is NULL. */
static size_t list_routes(const struct psw_config *config, bool ipv6, struct route *routes)
{
    size_t count = 0;
    for (unsigned index = 0; index < config->port_count; index++) {
        const struct psw_port_config *port = &config->ports[index];
        for (size_t at = 0; !port->vacant && at < port->prefix_count; at++) {
            const struct psw_prefix *prefix = &port->prefixes[at];
            if (routes && prefix->ipv6 == ipv6)
                routes[count] = (struct route){psw_span_of(prefix->address, prefix->length), index};
            count += prefix->ipv6 == ipv6;
        }
    }
    return count;
}

/* A prefix comes before those within it. */
static int by_address(const void *one, const void *other)
{
    const struct psw_span *a = one, *b = other;
    return a->first != b->first ? (a->first > b->first) - (a->first < b->first)
                                : (a->last < b->last) - (a->last > b->last);
}

/* Gives the addresses from `start` on to a port, and returns the interval that they are in. */
static struct psw_interval *begin_at(struct psw_interval *first, struct psw_interval *last,
                                     unsigned __int128 start, unsigned port)
{
    last += last->start != start;
    *last = (struct psw_interval){start, port};
    return last > first && last[-1].value == port ? last - 1 : last;
}

static size_t flatten(const struct route *routes, size_t count, struct psw_interval *intervals)
{
    const struct route everything = {{0, ~(unsigned __int128)0}, PSW_NO_PREFIX};
    const struct route *open[1 + 128] = {&everything}, **top = open;
    struct psw_interval *last = intervals;
    *last = (struct psw_interval){0, PSW_NO_PREFIX};
    for (const struct route *route = routes;; route++) {
        const bool done = route == routes + count;
        for (; top > open && (*top)->span.last < (done ? everything.span.last : route->span.first);
             top--)
            last = begin_at(intervals, last, (*top)->span.last + 1, top[-1]->port);
        if (done)
            return (size_t)(last - intervals) + 1;
        top += by_address(*top, route) != 0;
        *top = route;
        last = begin_at(intervals, last, route->span.first, route->port);
    }
}

static bool build(struct psw_ranges *table, const struct psw_config *config, bool ipv6)
{
    const size_t count = list_routes(config, ipv6, NULL);
    if (!count)
        return true;
    struct route *routes = calloc(count, sizeof(*routes));
    struct psw_interval *intervals = calloc(2 * count + 1, sizeof(*intervals));
    bool built = routes && intervals;
    if (built) {
        qsort(routes, list_routes(config, ipv6, routes), sizeof(*routes), by_address);
        built = psw_ranges_init(table, intervals, flatten(routes, count, intervals));
    }
    free(routes);
    free(intervals);
    return built;
}

bool psw_prefixes_init(struct psw_prefixes *prefixes, const struct psw_config *config)
{
    return build(&prefixes->ipv4, config, false) && build(&prefixes->ipv6, config, true);
}

void psw_prefixes_release(struct psw_prefixes *prefixes)
{
    psw_ranges_release(&prefixes->ipv4);
    psw_ranges_release(&prefixes->ipv6);
}

static inline uint32_t port_of(const struct psw_prefixes *prefixes, const struct rte_mbuf *packet)
{
    const uint8_t *frame = rte_pktmbuf_mtod(packet, const uint8_t *);
    if (packet->data_len < RTE_ETHER_HDR_LEN || frame[0] & RTE_ETHER_GROUP_ADDR)
        return PSW_NO_PREFIX;
    const struct psw_ether_payload ip = psw_payload_of(frame, packet->data_len);
    if (ip.type == RTE_ETHER_TYPE_IPV4 && prefixes->ipv4.nodes && ip.length >= PSW_IPV4_SIZE &&
        ip.bytes[16] < 224 && psw_read16(ip.bytes + 16) != 0xa9fe)
        return psw_ranges_find(&prefixes->ipv4, (uint64_t)psw_read32(ip.bytes + 16) << 32, 0);
    if (ip.type == RTE_ETHER_TYPE_IPV6 && prefixes->ipv6.nodes && ip.length >= PSW_IPV6_SIZE &&
        psw_read16(ip.bytes + 24) < 0xfe80)
        return psw_ranges_find(&prefixes->ipv6, psw_read64(ip.bytes + 24),
                               psw_read64(ip.bytes + 32));
    return PSW_NO_PREFIX;
}

void psw_prefixes_look_up(const struct psw_prefixes *prefixes, struct rte_mbuf **packets,
                          unsigned count, uint8_t *ports)
{
    for (unsigned i = 0; i < count; i++)
        ports[i] = (uint8_t)port_of(prefixes, packets[i]);
}
