/* SPDX-License-Identifier: BSD-3-Clause */
/* The header fields of a burst that streams and filters ask about, read once for both. */
#ifndef PSW_FORWARD_MATCH_FIELDS_H
#define PSW_FORWARD_MATCH_FIELDS_H

#include "forward/heads.h"

enum psw_field {
    PSW_FIELD_MAC,
    PSW_FIELD_SOURCE_MAC,
    PSW_FIELD_TYPE, /* the wrapping's << 16 | the contents' */
    PSW_FIELD_VLAN,
    PSW_FIELD_PRIORITY,
    PSW_FIELD_MPLS,
    PSW_FIELD_ADDRESS, /* IPv4's << 32 */
    PSW_FIELD_SOURCE_ADDRESS,
    PSW_FIELD_DSCP,
    PSW_FIELD_PORT, /* the protocol << 16 | the port */
    PSW_FIELD_SOURCE_PORT,
    PSW_FIELDS
};

/* No field has these values. An IPv6 address stands in `ipv6`. */
#define PSW_FIELD_ABSENT UINT64_MAX
#define PSW_FIELD_IPV6 (UINT64_MAX - 1)

/* Reads eight bytes. No rule has a range of MAC addresses, so their bytes need no swapping. */
static inline uint64_t psw_mac_value(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof(word));
    return word << 16;
}

/* They stay valid when a frame's tag changes. */
struct psw_fields {
    uint64_t values[PSW_FIELDS][PSW_ROUTES_BURST];
    const uint8_t *ipv6[PSW_ROUTES_BURST]; /* the destination, which follows the source */
};

/* How one port's packets are read. */
struct psw_field_reader {
    unsigned wanted; /* bits by field */
    uint16_t native_vlan;
    uint64_t *datagrams; /* as for psw_follow_datagram, if ports are wanted */
};

void psw_fields_read(const struct psw_field_reader *reader, const struct psw_frames *frames,
                     struct psw_fields *fields);

#endif
