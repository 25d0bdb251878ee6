/* SPDX-License-Identifier: BSD-3-Clause */
/* What a flow queue needs from a packet's headers. Both calls take any packet, however short. */
#ifndef PSW_FORWARD_FLOWS_H
#define PSW_FORWARD_FLOWS_H

#include <rte_mbuf.h>
#include <stdbool.h>

/*
 * The same for all packets of a connection, and even in all its bits. It comes from the device's
 * RSS hash if it has one for plain IP; else from the IP addresses, protocol and ports, behind any
 * wrapping; for a fragment from the IP addresses alone; and without IP from the Ethernet addresses
 * and type.
 */
uint32_t psw_flow_hash(const struct rte_mbuf *packet, uint32_t seed);

/* Sets CE (RFC 3168). False if the packet is not ECN-capable, or its buffer is shared. */
bool psw_mark_congestion(struct rte_mbuf *packet);

#endif
