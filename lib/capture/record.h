/* SPDX-License-Identifier: BSD-3-Clause */
/* One packet of a capture, and reading the numbers in it. */
#ifndef PSW_CAPTURE_RECORD_H
#define PSW_CAPTURE_RECORD_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define PSW_ETHERNET_HEADER 14
#define PSW_FCS_BYTES 4
#define PSW_SECOND 1000000000ULL
/* The last moment that pcap can state, in the year 2106. */
#define PSW_CAPTURE_LAST_TIME ((PSW_SECOND << 32) - 1)

struct psw_record {
    uint64_t time;       /* ns since 1970, as the file has it: it may step back */
    const uint8_t *data; /* valid until the next call on the capture */
    uint32_t stored;     /* bytes at `data`; under 14 for a runt */
    uint32_t original;   /* the frame's length, never under `stored` */
};

static inline unsigned psw_big_endian_16(const uint8_t *at)
{
    return (unsigned)at[0] << 8 | at[1];
}

static inline uint16_t psw_ordered_16(const uint8_t *at, bool swapped)
{
    uint16_t value;
    memcpy(&value, at, sizeof(value));
    return swapped ? __builtin_bswap16(value) : value;
}

/* A record with no packet in it is dropped, and counted, as a frame too short to switch. */
static inline void psw_record_make_runt(struct psw_record *record)
{
    if (record->stored >= PSW_ETHERNET_HEADER)
        record->stored = PSW_ETHERNET_HEADER - 1;
}

/* Leaves out the first `bytes`, which must be stored. */
static inline void psw_record_skip(struct psw_record *record, uint32_t bytes)
{
    record->data += bytes;
    record->stored -= bytes;
    record->original -= bytes;
}

/* Leaves out the last `bytes` of the frame, if it has that many. */
static inline void psw_record_trim(struct psw_record *record, uint32_t bytes)
{
    record->original -= record->original >= bytes ? bytes : 0;
    record->stored = record->stored < record->original ? record->stored : record->original;
}

#endif
