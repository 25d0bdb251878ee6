/* SPDX-License-Identifier: BSD-3-Clause */
/* What a frame carries, behind its VLAN tags and the common wrappings: HSR, PPPoE and MPLS. */
#ifndef PSW_FORWARD_UNWRAP_H
#define PSW_FORWARD_UNWRAP_H

#include "forward/headers.h"

#include <pathswitch/config.h>

#define PSW_TYPE_HSR 0x892f

struct rte_mbuf;

struct psw_contents {
    struct psw_ether_payload payload; /* as far in as can be seen */
    unsigned wrapping;                /* the outermost one's type if it was seen through, else 0 */
    int mpls_traffic_class;           /* of the top label, or PSW_NONE */
};

/* The packet holds at least an Ethernet header. */
struct psw_contents psw_unwrap(const struct rte_mbuf *packet);

/* True of every tag's and wrapping's type, and of a few that nobody uses. */
static inline bool psw_may_wrap(unsigned type)
{
#define WRAPPING(type) [(type) % 256] = ((type) | 0x1000)
    static const uint16_t by_low_byte[256] = {
        WRAPPING(RTE_ETHER_TYPE_VLAN),          WRAPPING(RTE_ETHER_TYPE_QINQ),
        WRAPPING(RTE_ETHER_TYPE_MPLS),          WRAPPING(RTE_ETHER_TYPE_MPLSM),
        WRAPPING(RTE_ETHER_TYPE_PPPOE_SESSION), WRAPPING(PSW_TYPE_HSR)};
#undef WRAPPING
    return by_low_byte[type % 256] == (type | 0x1000);
}

#endif
