/* SPDX-License-Identifier: BSD-3-Clause */
/* Frames for the tests of forwarding, built header by header. */
#ifndef TEST_FORWARD_FRAMES_H
#define TEST_FORWARD_FRAMES_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <netinet/in.h>
#include <rte_mbuf.h>
#include <stdbool.h>

#define BROADCAST UINT64_C(0xffffffffffff)
#define HOST(number) (UINT64_C(0x020000000000) + (number))
#define NO_TAG (-1)

struct frame {
    uint8_t bytes[1536];
    unsigned length;
};

/* What is left out is zero, and a tag of zero is none. */
struct datagram {
    uint64_t to, from;
    unsigned tags[2];
    const char *source, *destination;
    unsigned traffic_class, protocol;
    unsigned options; /* words of IPv4 options, or IPv6 extension headers of various kinds */
    unsigned id, offset;
    bool more;
};

void put(struct frame *frame, uint64_t value, unsigned bytes);
void put_address(struct frame *frame, const char *text);

/* With 200 bytes of payload. */
struct frame ethernet(uint64_t to, uint64_t from, int tag, unsigned type);

struct frame ip_frame(struct datagram datagram, const struct frame *transport);

/* UDP unless the datagram names a protocol. */
struct frame to_port(struct datagram datagram, unsigned source, unsigned destination);

enum wrapping {
    BARE,
    HSR,
    HSR_THEN_TAG,
    PPPOE,
    SHORT_PPPOE,
    MPLS,
    MPLS_IN_HSR,
    WRAPPINGS
};

/* Puts it after the frame's tags. MPLS has three labels, the top one of traffic class 5. */
struct frame wrapped(struct frame frame, enum wrapping wrapping);

/* The Internet checksum of the bytes and of `sum`. */
unsigned checksum(const uint8_t *bytes, unsigned length, unsigned sum);

/* An mbuf of no pool, whose buffer ends where the frame does so that a sanitizer sees overruns. */
struct rte_mbuf *wrap(const struct frame *frame);
struct frame unwrap(struct rte_mbuf *consumed);

#endif
