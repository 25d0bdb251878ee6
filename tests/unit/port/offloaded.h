/* SPDX-License-Identifier: BSD-3-Clause */
/* Packets as hosts offload them, and a plain sum that shares no code with the switch's. */
#ifndef PSW_TESTS_PORT_OFFLOADED_H
#define PSW_TESTS_PORT_OFFLOADED_H

#include "base/random.h"
#include "port/offload/offload.h"

#include <netinet/in.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#define LONGEST 200000
#define TCP_HEADER 32
#define SEQUENCE 0xffffff00U

struct shape {
    bool ipv6, udp, tagged, tunnel, big;
    uint32_t payload;
};

struct packet {
    uint8_t bytes[LONGEST];
    uint32_t length, outer, network, transport, payload;
};

uint32_t sum(const uint8_t *bytes, uint32_t length, uint32_t total);

/* As a host hands it to its NIC: the checksum field holds the sum of the pseudo-header. */
void build(struct packet *packet, struct shape shape, struct psw_random *random);

/* The lengths and the transport checksum of the IP packet at `network`. */
void assert_valid(const uint8_t *frame, uint32_t length, uint32_t network, uint8_t protocol);

#endif
