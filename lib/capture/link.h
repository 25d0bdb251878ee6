/* SPDX-License-Identifier: BSD-3-Clause */
/* Link types, and giving their records an Ethernet header. */
#ifndef PSW_CAPTURE_LINK_H
#define PSW_CAPTURE_LINK_H

#include "capture/reader.h"

#define PSW_LINK_ETHERNET 1

/* Refuses, by its name, a link type that cannot become Ethernet. */
int psw_link_check(uint32_t link_type, const char *name, struct psw_error *error);

/* Writes the new header over the old one, and over up to 14 bytes before `data`. */
void psw_link_convert(uint32_t link_type, uint8_t *data, struct psw_record *record);

/* Fills all of a record but its time. The link type has passed psw_link_check. */
static inline void psw_link_frame(uint32_t link_type, uint8_t *data, uint32_t stored,
                                  uint32_t original, struct psw_record *record)
{
    record->data = data;
    record->stored = stored;
    record->original = original < stored ? stored : original;
    if (link_type != PSW_LINK_ETHERNET)
        psw_link_convert(link_type, data, record);
}

#endif
