/* SPDX-License-Identifier: BSD-3-Clause */
#include "messages.h"

#include "forward/headers.h"

#include <stdio.h>

struct family families[] = {
    {false, "239.1.%u.%u", "10.0.%u.%u", "0.0.0.0", "224.0.0.1", "224.0.0.22", 0x11, 0x16, 0x17,
     0x22, 0x30},
    {true, "ff0e::%u:%u", "2001::%u:%u", "::", "ff02::1", "ff02::16", 130, 131, 132, 143, 151},
};

struct text numbered(const char *format, unsigned number)
{
    struct text address;
    snprintf(address.text, sizeof(address.text), format, number / 256, number % 256);
    return address;
}

struct frame sealed(const struct family *family, struct datagram datagram, struct frame body)
{
    datagram.to = GROUP_MAC;
    datagram.options = 1;
    if (!datagram.protocol)
        datagram.protocol = family->ipv6 ? IPPROTO_ICMPV6 : IPPROTO_IGMP;
    struct frame frame = ip_frame(datagram, &body);
    uint8_t *message = frame.bytes + frame.length - body.length;
    unsigned pseudo =
        family->ipv6 ? (checksum(message - 48, 32, 0) ^ 0xffff) + body.length + datagram.protocol
                     : 0;
    psw_write16(message + 2, checksum(message, body.length, pseudo));
    /* Ethernet's padding is no part of it. */
    put(&frame, 0xabcd, 2);
    return frame;
}

struct frame old_body(const struct family *family, unsigned type, const char *group)
{
    struct frame body = {.bytes = {type}, .length = family->ipv6 ? 8 : 4};
    put_address(&body, group);
    return body;
}

struct frame old_message(const struct family *family, unsigned type, unsigned host, unsigned group)
{
    struct text address = numbered(family->group, group);
    return sealed(family, (struct datagram){.from = HOST(host), .destination = address.text},
                  old_body(family, type, address.text));
}

static struct frame sent_query(const struct family *family, bool from_nobody, struct frame body)
{
    if (family->ipv6)
        psw_write16(body.bytes + 4, 10000);
    else
        body.bytes[1] = 100;
    return sealed(family,
                  (struct datagram){.from = HOST(99),
                                    .source = from_nobody ? family->nobody : NULL,
                                    .destination = family->all_hosts},
                  body);
}

struct frame query(const struct family *family, bool from_nobody)
{
    return sent_query(family, from_nobody, old_body(family, family->query, family->nobody));
}

struct frame timed_query(const struct family *family, unsigned robustness, unsigned interval_code)
{
    struct frame body = old_body(family, family->query, family->nobody);
    put(&body, robustness << 24 | interval_code << 16, 4);
    return sent_query(family, false, body);
}

struct frame records(const struct family *family, enum record type, unsigned host, unsigned group,
                     unsigned count, unsigned source)
{
    struct frame body = {.bytes = {family->records}, .length = 6};
    put(&body, count, 2);
    while (count--) {
        put(&body, type << 24 | 1 << 16 | (source != NO_SOURCE), 4);
        put_address(&body, numbered(family->group, group++).text);
        if (source != NO_SOURCE)
            put_address(&body, numbered(family->source, source).text);
        put(&body, 0, 4);
    }
    return sealed(family, (struct datagram){.from = HOST(host), .destination = family->reports},
                  body);
}
