/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * dpdk-dumpcap and dpdk-telemetry.py know only ethdevs, and Debian's DPDK lets nobody write a new
 * kind. So a kernel interface passes its packets through a ring device, net_ring_INTERFACE.
 */
#ifndef PSW_PORT_KERNEL_MIRROR_H
#define PSW_PORT_KERNEL_MIRROR_H

#include "port/port.h"

struct psw_mirror {
    uint16_t ethdev; /* RTE_MAX_ETHPORTS if DPDK had no room for one; the port works without */
    unsigned queues;
    struct rte_ring *rings[PSW_MAX_INPUTS + 1]; /* the receive queues, then the transmit queue */
};

void psw_mirror_open(struct psw_mirror *mirror, const char *name, unsigned queues,
                     struct rte_mempool *pool);
void psw_mirror_close(struct psw_mirror *mirror);

void psw_mirror_received(struct psw_mirror *mirror, unsigned queue, struct rte_mbuf **packets,
                         unsigned count);

/* Frees the packets too. */
void psw_mirror_sent(struct psw_mirror *mirror, struct rte_mbuf **packets, unsigned count);

#endif
