/* SPDX-License-Identifier: BSD-3-Clause */
/* The mPackets of IEEE 802.3br: frames with their preambles, and the pieces of preempted ones. */
#ifndef PSW_CAPTURE_MPACKET_H
#define PSW_CAPTURE_MPACKET_H

#include "capture/record.h"

#define PSW_START_OF_FRAME 0xd5
#define PSW_PREEMPTED_FRAMES 16 /* unfinished at once: one for each link and direction */
#define PSW_PREEMPTED_BYTES 16384

/* Zero it to begin. */
struct psw_preempted {
    unsigned next;
    struct psw_unfinished_frame {
        uint32_t size; /* 0 if the place is free */
        uint32_t crc;  /* of the bytes so far */
        uint8_t bytes[PSW_PREEMPTED_BYTES];
    } frames[PSW_PREEMPTED_FRAMES];
};

static inline uint32_t psw_preamble_bytes(const uint8_t *data, uint32_t stored)
{
    uint32_t count = 0;
    while (count < stored && data[count] == 0x55)
        count++;
    return count;
}

/*
 * Makes an Ethernet frame of the record, at the time of its last piece, or a runt if it holds none.
 * Returns false if it kept the record as a piece of a frame that goes on.
 */
bool psw_mpacket_take(struct psw_preempted *preempted, struct psw_record *record);

#endif
