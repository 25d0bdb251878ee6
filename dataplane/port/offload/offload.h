/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The work that a host leaves to its NIC, which behind a veth is us: finishing checksums, and
 * cutting a TCP or UDP super-frame into the frames that a wire would have carried. DPDK's GSO
 * library does not do: it knows neither IPv6 nor UDP datagrams, and leaves every checksum undone.
 */
#ifndef PSW_PORT_OFFLOAD_OFFLOAD_H
#define PSW_PORT_OFFLOAD_OFFLOAD_H

#include "port/offload/headers.h"

/* Where each protocol has its checksum. */
enum {
    PSW_TCP_CHECKSUM = 16,
    PSW_UDP_CHECKSUM = 6,
    PSW_SCTP_CHECKSUM = 8,
};

/* In byte 13 of a TCP header. */
#define PSW_TCP_CWR 0x80

/* Where the kernel says that a checksum covers `start` onward, and belongs at start + offset. */
void psw_finish_checksum(uint8_t *frame, uint32_t length, uint32_t start, uint32_t offset);

/*
 * Where nobody says: an unfinished checksum is known by holding the sum of the pseudo-header alone.
 * A right one stays right, and of damaged packets one in 65,536 is taken for unfinished.
 */
void psw_finish_checksum_if_needed(uint8_t *frame, uint32_t length);

#define PSW_MAX_HEADERS 512

struct psw_segmenter {
    const uint8_t *frame; /* the caller's, until the last segment is taken */
    struct psw_layer layers[PSW_MAX_LAYERS];
    unsigned layer_count;
    uint32_t headers, size; /* bytes before the payload, and of payload in a full segment */
    uint32_t at, end;       /* the payload that is left; zero both to begin */
    uint32_t index;
    /*
     * Set after psw_segmenter_begin, for TCP outside a tunnel: up to `bundle` segments then stay
     * together, where they make a frame of more than `short_frame` bytes.
     */
    uint32_t bundle, short_frame;
    /* Set then too. With accurate ECN (RFC 9768), CWR is a bit of a counter in every segment. */
    bool keep_cwr;
};

/* A frame in two pieces. */
struct psw_segment {
    uint8_t headers[PSW_MAX_HEADERS];
    uint32_t header_length;
    const uint8_t *payload;
    uint32_t payload_length;
    bool bundled; /* a smaller super-frame, with its checksum unfinished */
};

/*
 * `transport` is the offset of the header to repeat, or UINT32_MAX for the innermost. Returns false
 * if that is not TCP or UDP, or lies in a tunnel that we cannot read.
 */
bool psw_segmenter_begin(struct psw_segmenter *segmenter, uint8_t *frame, uint32_t length,
                         uint32_t transport, uint32_t size);

/* Returns false when none is left. */
bool psw_segmenter_next(struct psw_segmenter *segmenter, struct psw_segment *segment);

#endif
