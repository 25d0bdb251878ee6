/* SPDX-License-Identifier: BSD-3-Clause */
/* Reading the few header fields that forwarding needs, never past the bytes that are there. */
#ifndef PSW_FORWARD_HEADERS_H
#define PSW_FORWARD_HEADERS_H

#include <rte_ether.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define PSW_TYPE_OFFSET 12
#define PSW_TAG_SIZE 4
#define PSW_MOST_TAGS 8 /* that are looked through, which bounds a frame's cost */

static inline unsigned psw_read16(const uint8_t *bytes)
{
    uint16_t word;
    memcpy(&word, bytes, sizeof(word));
    return rte_be_to_cpu_16(word);
}

static inline uint32_t psw_read32(const uint8_t *bytes)
{
    uint32_t word;
    memcpy(&word, bytes, sizeof(word));
    return rte_be_to_cpu_32(word);
}

static inline uint64_t psw_read64(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof(word));
    return rte_be_to_cpu_64(word);
}

/* A MAC address. Reads eight bytes. The address's last, which varies most, comes out lowest. */
static inline uint64_t psw_address_at(const uint8_t *bytes)
{
    return psw_read64(bytes) >> 16;
}

/* The 16 addresses that 802.1Q reserves. The first is for BPDUs. */
static inline bool psw_is_link_local(uint64_t address)
{
    return address >> 4 == UINT64_C(0x0180c200000);
}

/* With a constant, this swaps no bytes at run time. */
static inline bool psw_is16(const uint8_t *bytes, uint16_t value)
{
    uint16_t word;
    memcpy(&word, bytes, sizeof(word));
    return word == rte_cpu_to_be_16(value);
}

static inline void psw_write16(uint8_t *bytes, unsigned value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

/* Folds a word into a hash, all of whose bits depend on it. Not proof against chosen input. */
static inline uint64_t psw_mix(uint64_t hash, uint64_t word)
{
    unsigned __int128 product = (unsigned __int128)(hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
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

struct psw_ether_payload {
    unsigned type, length;
    const uint8_t *bytes;
};

/* What follows the Ethernet header and its tags. */
static inline struct psw_ether_payload psw_payload_of(const uint8_t *frame, unsigned length)
{
    unsigned at = RTE_ETHER_HDR_LEN;
    while (psw_is_tag(psw_read16(frame + at - 2)) && at + PSW_TAG_SIZE <= length &&
           at < RTE_ETHER_HDR_LEN + PSW_MOST_TAGS * PSW_TAG_SIZE)
        at += PSW_TAG_SIZE;
    return (struct psw_ether_payload){psw_read16(frame + at - 2), length - at, frame + at};
}

#endif
