/* SPDX-License-Identifier: BSD-3-Clause */
/* Traffic classes, by DSCP, VLAN priority or MPLS traffic class. The first class listed wins. */
#ifndef PSW_FORWARD_CLASSES_H
#define PSW_FORWARD_CLASSES_H

#include "forward/headers.h"

#include <pathswitch/config.h>

/* Each gives the class that a value chooses, or 0. */
struct psw_classes {
    uint8_t dscp[64], vlan_priority[8], mpls[8];
};

void psw_classes_init(struct psw_classes *classes, const struct psw_config *config);

/* Both take a frame that holds at least an Ethernet header. */
unsigned psw_classify_any(const struct psw_classes *classes, const uint8_t *frame, unsigned length);

static inline unsigned psw_classify(const struct psw_classes *classes, const uint8_t *frame,
                                    unsigned length)
{
    if (psw_read16(frame + PSW_TYPE_OFFSET) == RTE_ETHER_TYPE_IPV4 && length >= 16)
        return classes->dscp[frame[RTE_ETHER_HDR_LEN + 1] >> 2];
    return psw_classify_any(classes, frame, length);
}

#endif
