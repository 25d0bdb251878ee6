/* SPDX-License-Identifier: BSD-3-Clause */
/* What the readers of the two file formats share. */
#ifndef PSW_CAPTURE_FORMAT_H
#define PSW_CAPTURE_FORMAT_H

#include "capture/link.h"
#include "capture/mpacket.h"
#include "capture/source.h"

#include <string.h>

#define PSW_PCAP_NANOSECONDS 0xa1b23c4dU
#define PSW_PCAPNG_SECTION 0x0a0d0d0aU

struct psw_interface {
    struct psw_capture_link link;
    uint32_t snap_length;
    uint64_t ticks_per_second;
    uint64_t ns_per_tick; /* 0 where that is no whole number */
    int64_t offset_seconds;
};

struct psw_capture {
    struct psw_source source;
    int (*next)(struct psw_capture *capture, struct psw_record *record, struct psw_error *error);
    bool swapped;
    uint64_t record_offset; /* where the record or block that is being read begins */
    struct psw_error warning;
    struct psw_preempted *preempted; /* NULL until the first mPacket */
    /* pcap */
    struct psw_capture_link link;
    uint32_t ns_per_tick, header_size;
    /* pcapng */
    struct psw_interface *interfaces;
    uint32_t interface_count, interface_room;
    uint64_t last_time;
};

static inline uint16_t psw_capture_16(const struct psw_capture *capture, const uint8_t *at)
{
    return psw_ordered_16(at, capture->swapped);
}

static inline uint32_t psw_capture_32(const struct psw_capture *capture, const uint8_t *at)
{
    uint32_t value;
    memcpy(&value, at, sizeof(value));
    return capture->swapped ? __builtin_bswap32(value) : value;
}

/* Reads the file header. Returns 1, 0 if the magic number is not pcap's, or a negative errno. */
int psw_pcap_begin(struct psw_capture *capture, struct psw_error *error);
int psw_pcapng_next(struct psw_capture *capture, struct psw_record *record,
                    struct psw_error *error);

/* Passes on the 0 or the error with which the source ended, and notes a record that is cut off. */
int psw_capture_ended(struct psw_capture *capture, int result);

/* These refuse the file at the current record. */
int psw_capture_damaged(const struct psw_capture *capture, const char *fault,
                        struct psw_error *error);
int psw_capture_too_long(const struct psw_capture *capture, uint32_t length,
                         struct psw_error *error);

#endif
