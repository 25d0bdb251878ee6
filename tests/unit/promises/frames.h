/* SPDX-License-Identifier: BSD-3-Clause */
/* The rig's frames: UDP over IPv4, with a stamp that tells the sink all about each. */
#ifndef TEST_PROMISES_FRAMES_H
#define TEST_PROMISES_FRAMES_H

#include <pathswitch/config.h>
#include <rte_mbuf.h>

/* The bytes of a tagged frame that mean something. */
#define HEAD_SIZE 60

struct __attribute__((packed)) stamp {
    uint64_t arrival : 40, length : 16, queue : 8; /* the length without a tag */
    uint32_t number;                               /* counts all that the rig sends */
    uint16_t source;
};

struct addresses {
    struct psw_mac destination, source;
    uint8_t destination_ip[4];
    unsigned dscp;
};

/* Host 0 of each port is the one that the switch knows. */
struct psw_mac host_mac(unsigned port, unsigned host);

/* 239.1.1.number */
struct psw_group numbered_group(unsigned number);

/* `tag` is a VLAN or 0. Returns how many bytes it wrote. */
unsigned write_head(uint8_t *head, const struct addresses *addresses, unsigned tag,
                    const struct stamp *stamp);

/* Copies the head of a packet, which may be a chain. */
struct stamp read_head(const struct rte_mbuf *packet, uint8_t *head);

bool in_vlan(const struct psw_port_config *port, unsigned vlan);

/* The tag that a VLAN's frames have on a port's wire, or 0. */
unsigned tag_on(const struct psw_port_config *port, unsigned vlan);

#endif
