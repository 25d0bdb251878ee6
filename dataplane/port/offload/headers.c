/* SPDX-License-Identifier: BSD-3-Clause */
#include "port/offload/headers.h"

#include <linux/if_ether.h>
#include <netinet/in.h>
#include <netinet/ip.h>

enum {
    PORT_VXLAN = 4789,
    PORT_VXLAN_LINUX = 8472,
    PORT_GENEVE = 6081,
    ROUTING_RPL = 3,
    ROUTING_SEGMENTS = 4,
};

/* Where the next header is, and its Ethernet type; 0 if there is none. */
struct cursor {
    uint32_t at;
    uint16_t type;
};

static struct cursor skip_ethernet(const uint8_t *frame, uint32_t length, uint32_t at)
{
    for (at += 2 * ETH_ALEN; at + 2 <= length; at += 4) {
        const uint16_t type = psw_get16(frame + at);
        if (type != ETH_P_8021Q && type != ETH_P_8021AD && type != ETH_P_QINQ1)
            return (struct cursor){at + 2, type};
    }
    return (struct cursor){0};
}

/* RFC 791: a source route that is not used up ends with the final destination. */
static void follow_source_route(const uint8_t *frame, uint32_t end, struct psw_layer *layer)
{
    for (uint32_t at = layer->network + 20; at + 3 <= end && frame[at] != IPOPT_END;) {
        const uint32_t size = frame[at] == IPOPT_NOP ? 1 : frame[at + 1];
        if (!size || at + size > end)
            return;
        if ((frame[at] == IPOPT_LSRR || frame[at] == IPOPT_SSRR) && size >= 7 &&
            frame[at + 2] <= size)
            layer->destination = at + size - 4;
        at += size;
    }
}

/* RFC 8200, 8.1. Segment routing lists its addresses backward, and RPL shortens and pads them. */
static void follow_routing_header(const uint8_t *frame, uint32_t at, struct psw_layer *layer)
{
    const uint8_t *header = frame + at;
    const bool rpl = header[2] == ROUTING_RPL;
    const uint32_t elided = rpl ? header[4] & 15 : 0;
    const uint32_t back = 16 - elided + (rpl ? header[5] >> 4 : 0), size = 8U * header[1];
    if (!header[3] || header[2] > ROUTING_SEGMENTS || back > size)
        return;
    layer->destination = at + 8 + (header[2] == ROUTING_SEGMENTS ? 0 : size - back);
    layer->elided = (uint8_t)elided;
}

static bool read_ipv4(const uint8_t *frame, uint32_t length, struct psw_layer *layer)
{
    const uint8_t *ip = frame + layer->network;
    if (layer->network + 20 > length || ip[0] >> 4 != 4 || (ip[0] & 15) < 5 ||
        psw_get16(ip + 6) & 0x3fff)
        return false;
    layer->transport = layer->network + 4 * (ip[0] & 15U);
    layer->protocol = ip[9];
    layer->destination = layer->network + 16;
    follow_source_route(frame, layer->transport < length ? layer->transport : length, layer);
    /* An offloaded packet of over 64 KB has a length of 0. */
    layer->end = psw_get16(ip + 2) ? layer->network + psw_get16(ip + 2) : 0;
    return true;
}

static bool read_ipv6(const uint8_t *frame, uint32_t length, struct psw_layer *layer)
{
    const uint8_t *ip = frame + layer->network;
    if (layer->network + 40 > length || ip[0] >> 4 != 6)
        return false;
    layer->transport = layer->network + 40;
    layer->protocol = ip[6];
    layer->destination = layer->network + 24;
    layer->end = psw_get16(ip + 4) ? layer->transport + psw_get16(ip + 4) : 0;
    while (layer->protocol == IPPROTO_HOPOPTS || layer->protocol == IPPROTO_DSTOPTS ||
           layer->protocol == IPPROTO_ROUTING) {
        if (layer->transport + 8 > length)
            return false;
        if (layer->protocol == IPPROTO_ROUTING)
            follow_routing_header(frame, layer->transport, layer);
        layer->protocol = frame[layer->transport];
        layer->transport += 8 * (frame[layer->transport + 1] + 1U);
    }
    return true;
}

static bool read_layer(const uint8_t *frame, uint32_t length, struct cursor next,
                       struct psw_layer *layer)
{
    if (next.type == ETH_P_TEB)
        next = skip_ethernet(frame, length, next.at);
    *layer = (struct psw_layer){.network = next.at, .ipv6 = next.type == ETH_P_IPV6};
    return layer->ipv6 ? read_ipv6(frame, length, layer)
                       : next.type == ETH_P_IP && read_ipv4(frame, length, layer);
}

bool psw_find_outer_layer(const uint8_t *start, uint32_t length, struct psw_layer *layer)
{
    return read_layer(start, length, (struct cursor){0, ETH_P_TEB}, layer);
}

static struct cursor enter_tunnel(const uint8_t *frame, const struct psw_layer *layer)
{
    const uint32_t at = layer->transport;
    const uint8_t *header = frame + at;
    if (layer->protocol == IPPROTO_IPIP || layer->protocol == IPPROTO_IPV6)
        return (struct cursor){at, layer->protocol == IPPROTO_IPIP ? ETH_P_IP : ETH_P_IPV6};
    /* Each of GRE's checksum, key and sequence flags adds a word. */
    if (layer->protocol == IPPROTO_GRE)
        return (struct cursor){at + 4 + 4 * (uint32_t)__builtin_popcount(header[0] & 0xb0),
                               psw_get16(header + 2)};
    if (layer->protocol != IPPROTO_UDP || at + 16 > layer->end)
        return (struct cursor){0};
    const uint16_t port = psw_get16(header + 2);
    if (port == PORT_GENEVE)
        return (struct cursor){at + 16 + 4 * (header[8] & 63U), psw_get16(header + 10)};
    return (struct cursor){at + 16, port == PORT_VXLAN || port == PORT_VXLAN_LINUX ? ETH_P_TEB : 0};
}

unsigned psw_find_layers(const uint8_t *frame, uint32_t length, uint32_t stop,
                         struct psw_layer layers[PSW_MAX_LAYERS])
{
    struct cursor next = {0, ETH_P_TEB};
    unsigned count = 0;
    while (count < PSW_MAX_LAYERS) {
        struct psw_layer layer;
        if (!read_layer(frame, length, next, &layer))
            break;
        if (!layer.end)
            layer.end = length;
        if (layer.end > length || layer.transport + 8 > layer.end)
            break;
        layers[count++] = layer;
        if (layer.transport >= stop)
            break;
        length = layer.end;
        next = enter_tunnel(frame, &layer);
    }
    return count;
}
