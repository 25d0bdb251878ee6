/* SPDX-License-Identifier: BSD-3-Clause */
/* The headers that link types other than Ethernet put before a packet. */
#ifndef PSW_CAPTURE_WRAPPER_H
#define PSW_CAPTURE_WRAPPER_H

#include "capture/record.h"

/* What a record holds. */
struct psw_unwrapped {
    uint32_t offset;       /* beyond the stored bytes if there is none */
    uint32_t length;       /* as it was on its link, or 0 if it ends with the record */
    uint32_t room;         /* the most of it that is stored, or 0 for the rest of the record */
    unsigned type;         /* its EtherType, or 0 if only the packet itself tells */
    const uint8_t *source; /* the sender's MAC address, or NULL */
};

/* The record stores at least as many bytes as an Ethernet header has. */
typedef struct psw_unwrapped psw_unwrap(const struct psw_record *record, bool swapped);

/* NULL for those that hold Ethernet, for PKTAP, which wraps others, and for those that are unknown.
 */
psw_unwrap *psw_unwrapper(uint32_t link_type);

#endif
