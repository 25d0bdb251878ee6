/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The latest IGMP and MLD reports and leaves that a bond has sent, for its sending thread. A
 * network that snoops keeps a group on the old member until it hears them again, in their order.
 */
#ifndef PSW_BOND_MEMBERSHIPS_H
#define PSW_BOND_MEMBERSHIPS_H

#include "bond/hosts.h"

#include <rte_ether.h>

#define PSW_MEMBERSHIPS 1024U

struct psw_membership {
    uint64_t time;
    psw_bond_host host;
    uint16_t length;
    uint8_t frame[RTE_ETHER_MAX_LEN];
};

/* Zero it to begin. */
struct psw_memberships {
    uint64_t count, rewound_at;
    uint64_t next, end; /* of those that are to be repeated */
    struct psw_membership ring[PSW_MEMBERSHIPS];
};

/* Notes a packet, if it is such a message. */
void psw_memberships_note(struct psw_memberships *log, const struct rte_mbuf *packet, uint64_t now);

/* Makes all of them pending. */
void psw_memberships_rewind(struct psw_memberships *log, uint64_t now);

/* The oldest that is pending, still holds and comes from one of `hosts`, or NULL. Step `next`. */
const struct psw_membership *psw_memberships_next(struct psw_memberships *log,
                                                  const struct psw_bond_hosts *hosts, uint64_t now);

#endif
