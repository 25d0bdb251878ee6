/* SPDX-License-Identifier: BSD-3-Clause */
#include "frames.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#define HEADROOM 4

void put(struct frame *frame, uint64_t value, unsigned bytes)
{
    assert_true(frame->length + bytes <= sizeof(frame->bytes));
    while (bytes--)
        frame->bytes[frame->length++] = (uint8_t)(value >> 8 * bytes);
}

void put_address(struct frame *frame, const char *text)
{
    bool ipv6 = strchr(text, ':');
    assert_int_equal(inet_pton(ipv6 ? AF_INET6 : AF_INET, text, frame->bytes + frame->length), 1);
    frame->length += ipv6 ? 16 : 4;
}

struct frame ethernet(uint64_t to, uint64_t from, int tag, unsigned type)
{
    struct frame frame = {0};
    put(&frame, to, 6);
    put(&frame, from, 6);
    if (tag != NO_TAG)
        put(&frame, 0x81000000U | (unsigned)tag, 4);
    put(&frame, type, 2);
    for (unsigned i = 0; i < 200; i++)
        put(&frame, i, 1);
    return frame;
}

unsigned checksum(const uint8_t *bytes, unsigned length, unsigned sum)
{
    for (unsigned at = 0; at < length; at++)
        sum += at % 2 ? bytes[at] : bytes[at] << 8;
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return sum ^ 0xffff;
}

static void put_ipv4(struct frame *frame, const struct datagram *datagram, unsigned length)
{
    put(frame, 0x0800, 2);
    uint8_t *header = frame->bytes + frame->length;
    unsigned size = 20 + 4 * datagram->options;
    put(frame, 0x40 | size / 4, 1);
    put(frame, datagram->traffic_class, 1);
    put(frame, size + length, 2);
    put(frame, datagram->id, 2);
    put(frame, datagram->more << 13 | datagram->offset / 8, 2);
    put(frame, 1U << 24 | datagram->protocol << 16, 4);
    put_address(frame, datagram->source ? datagram->source : "192.0.2.1");
    put_address(frame, datagram->destination);
    for (unsigned i = 0; i < datagram->options; i++)
        put(frame, 0x01010101, 4);
    unsigned sum = checksum(header, size, 0);
    header[10] = (uint8_t)(sum >> 8);
    header[11] = (uint8_t)sum;
}

static void put_ipv6(struct frame *frame, const struct datagram *datagram, unsigned length)
{
    static const uint8_t kinds[] = {IPPROTO_HOPOPTS, IPPROTO_DSTOPTS, IPPROTO_ROUTING, IPPROTO_AH};
    bool fragment = datagram->more || datagram->offset;
    put(frame, 0x86dd, 2);
    put(frame, 6U << 28 | datagram->traffic_class << 20, 4);
    put(frame, 16 * datagram->options + 8 * fragment + length, 2);
    uint8_t *next = frame->bytes + frame->length;
    put(frame, 1, 2);
    put_address(frame, datagram->source ? datagram->source : "fe80::1");
    put_address(frame, datagram->destination);
    for (unsigned i = 0; i < datagram->options; i++) {
        *next = kinds[i % 4];
        unsigned size = *next == IPPROTO_AH ? 2 : 1;
        next = frame->bytes + frame->length;
        put(frame, (uint64_t)size << 48, 8);
        put(frame, 0, 8);
    }
    if (fragment) {
        *next = IPPROTO_FRAGMENT;
        next = frame->bytes + frame->length;
        put(frame, datagram->offset | datagram->more, 4);
        put(frame, datagram->id, 4);
    }
    *next = (uint8_t)datagram->protocol;
}

struct frame ip_frame(struct datagram datagram, const struct frame *transport)
{
    struct frame frame = {0};
    put(&frame, datagram.to, 6);
    put(&frame, datagram.from, 6);
    for (unsigned i = 0; i < 2 && datagram.tags[i]; i++)
        put(&frame, (i || !datagram.tags[1] ? 0x81000000U : 0x88a80000U) | datagram.tags[i], 4);
    (strchr(datagram.destination, ':') ? put_ipv6 : put_ipv4)(&frame, &datagram, transport->length);
    for (unsigned i = 0; i < transport->length; i++)
        put(&frame, transport->bytes[i], 1);
    return frame;
}

struct frame to_port(struct datagram datagram, unsigned source, unsigned destination)
{
    struct frame transport = {0};
    put(&transport, source << 16 | destination, 4);
    transport.length = 32;
    datagram.protocol = datagram.protocol ? datagram.protocol : IPPROTO_UDP;
    return ip_frame(datagram, &transport);
}

struct frame wrapped(struct frame frame, enum wrapping wrapping)
{
    struct frame result = frame;
    result.length = 12;
    while (frame.bytes[result.length] == 0x81 || frame.bytes[result.length + 1] == 0xa8)
        result.length += 4;
    unsigned rest = result.length;
    const bool ipv6 = frame.bytes[rest] == 0x86;
    if (wrapping == HSR || wrapping == HSR_THEN_TAG || wrapping == MPLS_IN_HSR)
        put(&result, 0x892f00420001, 6);
    if (wrapping == HSR_THEN_TAG)
        put(&result, 0x81000009, 4);
    if (wrapping == PPPOE || wrapping == SHORT_PPPOE) {
        put(&result, 0x8864110000070040, 8);
        put(&result, ipv6 ? 0x57 : 0x21, wrapping == PPPOE ? 2 : 1);
    } else if (wrapping >= MPLS) {
        put(&result, 0x884700010a40, 6);
        put(&result, 0x0002004000030140, 8);
    }
    for (rest += wrapping >= PPPOE ? 2 : 0; rest < frame.length; rest++)
        put(&result, frame.bytes[rest], 1);
    return result;
}

struct rte_mbuf *wrap(const struct frame *frame)
{
    struct rte_mbuf *packet = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(*packet));
    assert_non_null(packet);
    *packet = (struct rte_mbuf){.buf_addr = malloc(HEADROOM + frame->length),
                                .buf_len = HEADROOM + frame->length,
                                .data_off = HEADROOM,
                                .data_len = frame->length,
                                .pkt_len = frame->length,
                                .nb_segs = 1};
    rte_mbuf_refcnt_set(packet, 1);
    memcpy(rte_pktmbuf_mtod(packet, void *), frame->bytes, frame->length);
    return packet;
}

struct frame unwrap(struct rte_mbuf *consumed)
{
    struct frame frame = {.length = consumed->data_len};
    assert_int_equal(consumed->pkt_len, frame.length);
    memcpy(frame.bytes, rte_pktmbuf_mtod(consumed, void *), frame.length);
    free(consumed->buf_addr);
    free(consumed);
    return frame;
}
