/* SPDX-License-Identifier: BSD-3-Clause */
/* Finding the IP and transport headers of a frame, through VLAN tags and the usual tunnels. */
#ifndef PSW_PORT_OFFLOAD_HEADERS_H
#define PSW_PORT_OFFLOAD_HEADERS_H

#include <stdbool.h>
#include <stdint.h>

#define PSW_MAX_LAYERS 3

/* An IP header and what it carries, as offsets in the frame. */
struct psw_layer {
    uint32_t network, transport;
    uint32_t end; /* of the IP packet, before any padding */
    /* Where the final destination is, less its first `elided` bytes, which are the header's. */
    uint32_t destination;
    uint8_t elided;
    uint8_t protocol;
    bool ipv6;
};

/*
 * Returns how many layers it found, the outermost first. Each has 8 bytes or more of transport.
 * Fragments are left out, and no tunnel is entered whose transport header is at `stop` or later.
 */
unsigned psw_find_layers(const uint8_t *frame, uint32_t length, uint32_t stop,
                         struct psw_layer layers[PSW_MAX_LAYERS]);

/* The outermost alone, from the start of a frame: its `end` may lie beyond, or be 0 if unstated. */
bool psw_find_outer_layer(const uint8_t *start, uint32_t length, struct psw_layer *layer);

static inline uint16_t psw_get16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void psw_put16(uint8_t *bytes, uint32_t value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

#endif
