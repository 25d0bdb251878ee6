/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading the few header fields that forwarding needs, never past the bytes that are there. */
#ifndef PSW_FORWARD_HEADERS_H
#define PSW_FORWARD_HEADERS_H

#include <rte_ether.h>
#include <stdbool.h>
#include <stdint.h>

#define PSW_TYPE_OFFSET 12
#define PSW_TAG_SIZE 4

static inline unsigned psw_read16(const uint8_t *bytes)
{
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static inline bool psw_is_tag(unsigned type)
{
    return type == RTE_ETHER_TYPE_VLAN || type == RTE_ETHER_TYPE_QINQ ||
           type == RTE_ETHER_TYPE_QINQ1;
}

/* The outer tag's priority and VLAN, or -1. The frame holds at least an Ethernet header. */
static inline int psw_outer_tag(const uint8_t *frame, unsigned length)
{
    return psw_is_tag(psw_read16(frame + PSW_TYPE_OFFSET)) &&
                   length >= RTE_ETHER_HDR_LEN + PSW_TAG_SIZE
               ? (int)psw_read16(frame + RTE_ETHER_HDR_LEN)
               : -1;
}

struct psw_payload {
    unsigned type, length;
    const uint8_t *bytes;
};

/* What follows the Ethernet header and its tags. */
static inline struct psw_payload psw_payload_of(const uint8_t *frame, unsigned length)
{
    unsigned at = RTE_ETHER_HDR_LEN;
    while (psw_is_tag(psw_read16(frame + at - 2)) && at + PSW_TAG_SIZE <= length)
        at += PSW_TAG_SIZE;
    return (struct psw_payload){psw_read16(frame + at - 2), length - at, frame + at};
}

#endif
