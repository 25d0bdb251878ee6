/* SPDX-License-Identifier: BSD-3-Clause */
/* Adding, changing and removing a frame's outer VLAN tag, in place. */
#ifndef PSW_FORWARD_VLAN_H
#define PSW_FORWARD_VLAN_H

#include <rte_mbuf.h>
#include <stdbool.h>

#define PSW_VLAN_MASK 0xfff

/*
 * Leaves the frame tagged with `vlan`, its priority kept, or untagged for 0. False if that would
 * write to a buffer that is shared or has no headroom.
 */
bool psw_vlan_retag(struct rte_mbuf *packet, unsigned vlan);

#endif
