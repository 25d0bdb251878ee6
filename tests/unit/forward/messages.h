/* SPDX-License-Identifier: BSD-3-Clause */
/* IGMP and MLD messages. Groups, sources and hosts are named by numbers. */
#ifndef TEST_FORWARD_MESSAGES_H
#define TEST_FORWARD_MESSAGES_H

#include "frames.h"

#define GROUP_MAC UINT64_C(0x01005e010101)
#define NO_SOURCE 0

enum record {
    IS_INCLUDE = 1,
    IS_EXCLUDE,
    TO_INCLUDE,
    TO_EXCLUDE,
    ALLOW,
    BLOCK
};

struct family {
    bool ipv6;
    const char *group, *source, *nobody, *all_hosts, *reports;
    uint8_t query, report, leave, records, advertisement;
};

/* IPv4, then IPv6. */
extern struct family families[2];

struct text {
    char text[48];
};

struct text numbered(const char *format, unsigned number);

/* The body's checksum is filled in. */
struct frame sealed(const struct family *family, struct datagram datagram, struct frame body);

struct frame old_body(const struct family *family, unsigned type, const char *group);
struct frame old_message(const struct family *family, unsigned type, unsigned host, unsigned group);
struct frame query(const struct family *family, bool from_nobody);

/* Of IGMPv3 or MLDv2, with 10 s to respond. */
struct frame timed_query(const struct family *family, unsigned robustness, unsigned interval_code);

/* Of `count` groups from the given one, each with the source and a word of auxiliary data. */
struct frame records(const struct family *family, enum record type, unsigned host, unsigned group,
                     unsigned count, unsigned source);

#endif
