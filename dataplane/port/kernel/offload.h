/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The work that a host leaves to its NIC, which behind a veth is us: finishing checksums, and
 * cutting a TCP or UDP super-frame into the frames that a wire would have carried.
 */
#ifndef PSW_PORT_KERNEL_OFFLOAD_H
#define PSW_PORT_KERNEL_OFFLOAD_H

#include "port/kernel/headers.h"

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
};

/* A frame in two pieces. */
struct psw_segment {
    uint8_t headers[PSW_MAX_HEADERS];
    uint32_t header_length;
    const uint8_t *payload;
    uint32_t payload_length;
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
