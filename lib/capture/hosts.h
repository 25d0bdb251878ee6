/* SPDX-License-Identifier: BSD-3-Clause */
/* The hosts that a frame travels between, and spreading them over ports. */
#ifndef PSW_CAPTURE_HOSTS_H
#define PSW_CAPTURE_HOSTS_H

#include "capture/record.h"

enum {
    PSW_TYPE_IPV4 = 0x0800,
    PSW_TYPE_ARP = 0x0806,
    PSW_TYPE_IPV6 = 0x86dd,
    PSW_TYPE_EXPERIMENTAL = 0x88b5,
};

struct psw_hosts {
    const uint8_t *source, *destination;
    unsigned size; /* of each address */
};

/* Finds the IP addresses in the payload of an EtherType, behind VLAN, MPLS and PPPoE headers. */
bool psw_find_hosts(unsigned type, const uint8_t *payload, uint32_t size, struct psw_hosts *hosts);

/* The same on every machine. `size` is 4, 6 or 16. */
uint32_t psw_hash_address(const uint8_t *address, unsigned size);

/*
 * The ports of a frame's two hosts: by their IP addresses, since a routed link shows only two MAC
 * addresses, or else by those. Both may be one port. A runt belongs to port 0.
 */
void psw_spread_hosts(const struct psw_record *record, unsigned ports, unsigned *from,
                      unsigned *to);

#endif
