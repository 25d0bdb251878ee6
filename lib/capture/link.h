/* SPDX-License-Identifier: BSD-3-Clause */
/* Link types, and making Ethernet frames without a checksum of their records. */
#ifndef PSW_CAPTURE_LINK_H
#define PSW_CAPTURE_LINK_H

#include "capture/record.h"

#include <pathswitch/error.h>

#define PSW_LINK_ETHERNET 1
/* In place of 1: the record is an mPacket, which may hold only a part of a frame. */
#define PSW_LINK_GAVE_MPACKET 2

struct psw_capture_link {
    uint32_t type;
    uint32_t checksum; /* the bytes of FCS that each frame is declared to end in */
    bool swapped;      /* the file's byte order is not ours */
};

/* Refuses, by its name, a link type that cannot become Ethernet. */
int psw_link_check(uint32_t link_type, const char *name, struct psw_error *error);

/* Writes the new header over the old one, and over up to 14 bytes before `data`. */
int psw_link_convert(struct psw_capture_link link, uint8_t *data, struct psw_record *record,
                     const char *name, struct psw_error *error);

/* Fills all of a record but its time. Returns 1, or refuses the link type in the file `name`. */
static inline int psw_link_frame(struct psw_capture_link link, uint8_t *data, uint32_t stored,
                                 uint32_t original, struct psw_record *record, const char *name,
                                 struct psw_error *error)
{
    record->data = data;
    record->stored = stored;
    record->original = original < stored ? stored : original;
    if (link.type != PSW_LINK_ETHERNET)
        return psw_link_convert(link, data, record, name, error);
    psw_record_trim(record, link.checksum);
    return 1;
}

#endif
