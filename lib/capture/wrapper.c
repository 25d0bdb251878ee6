/* SPDX-License-Identifier: BSD-3-Clause */
#include "capture/wrapper.h"

#include "capture/hosts.h"

#include <sys/param.h>

#define FIRST_ETHER_TYPE 0x600
#define LONGEST_LLC 1500

enum {
    NFLOG_PACKET_HEADER = 1,
    NFLOG_PAYLOAD = 9,
};

static struct psw_unwrapped raw(const struct psw_record *record, bool swapped)
{
    (void)record;
    (void)swapped;
    return (struct psw_unwrapped){0};
}

/* Its header numbers IPv6 differently on each system, so the packet itself decides. */
static struct psw_unwrapped loopback(const struct psw_record *record, bool swapped)
{
    (void)record;
    (void)swapped;
    return (struct psw_unwrapped){.offset = 4};
}

static struct psw_unwrapped cooked(const struct psw_record *record, uint32_t size,
                                   unsigned protocol, const uint8_t *source)
{
    uint32_t length = record->original - size;
    /* 1 and 4 are 802.3 frames, which carry their length in place of a type. */
    if (protocol < FIRST_ETHER_TYPE)
        protocol = (protocol == 1 || protocol == 4) && length && length <= LONGEST_LLC
                       ? length
                       : PSW_TYPE_EXPERIMENTAL;
    return (struct psw_unwrapped){.offset = size, .type = protocol, .source = source};
}

static struct psw_unwrapped cooked_1(const struct psw_record *record, bool swapped)
{
    (void)swapped;
    const uint8_t *data = record->data;
    return cooked(record, 16, record->stored < 16 ? 0 : psw_big_endian_16(data + 14),
                  psw_big_endian_16(data + 4) == 6 ? data + 6 : NULL);
}

static struct psw_unwrapped cooked_2(const struct psw_record *record, bool swapped)
{
    (void)swapped;
    const uint8_t *data = record->data;
    return cooked(record, 20, psw_big_endian_16(data), data[11] == 6 ? data + 12 : NULL);
}

/* A protocol number whose first byte is odd has been cut to that byte (RFC 1661, 6.5). */
static struct psw_unwrapped ppp_protocol(const struct psw_record *record, uint32_t at)
{
    bool cut = record->data[at] & 1;
    unsigned protocol = cut ? record->data[at] : psw_big_endian_16(record->data + at);
    return (struct psw_unwrapped){.offset = at + 2 - cut,
                                  .type = protocol == 0x21    ? PSW_TYPE_IPV4
                                          : protocol == 0x57  ? PSW_TYPE_IPV6
                                          : protocol == 0x281 ? 0x8847
                                          : protocol == 0x283 ? 0x8848
                                                              : PSW_TYPE_EXPERIMENTAL};
}

/* The address and control bytes may be left out. */
static struct psw_unwrapped ppp_frame(const struct psw_record *record, uint32_t at)
{
    return ppp_protocol(record, psw_big_endian_16(record->data + at) == 0xff03 ? at + 2 : at);
}

static struct psw_unwrapped cisco_hdlc(const struct psw_record *record, bool swapped)
{
    (void)swapped;
    unsigned type = psw_big_endian_16(record->data + 2);
    return (struct psw_unwrapped){.offset = 4,
                                  .type = type < FIRST_ETHER_TYPE ? PSW_TYPE_EXPERIMENTAL : type};
}

static struct psw_unwrapped ppp(const struct psw_record *record, bool swapped)
{
    bool cisco = (record->data[0] & 0x7f) == 0x0f && !record->data[1];
    return cisco ? cisco_hdlc(record, swapped) : ppp_frame(record, 0);
}

static struct psw_unwrapped ppp_with_direction(const struct psw_record *record, bool swapped)
{
    (void)swapped;
    return ppp_frame(record, 1);
}

/* pppd puts the direction in place of the address. */
static struct psw_unwrapped pppd(const struct psw_record *record, bool swapped)
{
    (void)swapped;
    return ppp_protocol(record, 2);
}

static struct psw_unwrapped pppoe(const struct psw_record *record, bool swapped)
{
    (void)swapped;
    bool session = !record->data[1];
    return session ? ppp_protocol(record, 6) : (struct psw_unwrapped){.type = 0x8863};
}

/* The kernel copies only as much as it is asked to, and does not say how long the packet was. */
static uint32_t ip_length(const uint8_t *packet, uint32_t stored)
{
    if (stored < 6)
        return 0;
    return *packet >> 4 == 4   ? psw_big_endian_16(packet + 2)
           : *packet >> 4 == 6 ? psw_big_endian_16(packet + 4) + 40
                               : 0;
}

/* Attributes, whose lengths and types are in the byte order of the file. */
static struct psw_unwrapped nflog(const struct psw_record *record, bool swapped)
{
    unsigned protocol = 0;
    for (uint32_t at = 4, size; at + 4 <= record->stored; at += (size + 3) / 4 * 4) {
        const uint8_t *value = record->data + at + 4;
        unsigned type = psw_ordered_16(value - 2, swapped);
        size = psw_ordered_16(value - 4, swapped);
        if (size < 4)
            break;
        uint32_t stored = MIN(size, record->stored - at) - 4;
        if (type == NFLOG_PACKET_HEADER && stored >= 2)
            protocol = psw_big_endian_16(value) < FIRST_ETHER_TYPE ? 0 : psw_big_endian_16(value);
        if (type != NFLOG_PAYLOAD || !stored)
            continue;
        bool ip = !protocol || protocol == PSW_TYPE_IPV4 || protocol == PSW_TYPE_IPV6;
        uint32_t length = ip ? ip_length(value, stored) : 0;
        return (struct psw_unwrapped){at + 4, MAX(size - 4, length), stored, protocol, NULL};
    }
    return (struct psw_unwrapped){.offset = UINT32_MAX};
}

psw_unwrap *psw_unwrapper(uint32_t link_type)
{
    /* The numbers that files use, which are not all libpcap's DLT numbers. */
    static psw_unwrap *const unwrappers[] = {
        [0] = loopback,   [9] = ppp,        [12] = raw,    [14] = raw,
        [50] = ppp,       [51] = pppoe,     [101] = raw,   [104] = cisco_hdlc,
        [108] = loopback, [113] = cooked_1, [166] = pppd,  [204] = ppp_with_direction,
        [228] = raw,      [229] = raw,      [239] = nflog, [276] = cooked_2,
    };
    return link_type < sizeof(unwrappers) / sizeof(*unwrappers) ? unwrappers[link_type] : NULL;
}
