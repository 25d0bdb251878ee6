/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * dpdk-dumpcap and dpdk-telemetry.py know only ethdevs, and Debian's DPDK lets nobody write a new
 * kind. So a kernel interface passes its packets through a ring device, net_ring_INTERFACE.
 */
#ifndef PSW_PORT_KERNEL_MIRROR_H
#define PSW_PORT_KERNEL_MIRROR_H

#include "port/port.h"

#include <stdatomic.h>

/* The most that a ring device has, each way. */
#define PSW_MIRROR_QUEUES RTE_PMD_RING_MAX_TX_RINGS

struct psw_mirror {
    uint16_t ethdev;    /* RTE_MAX_ETHPORTS if DPDK had no room for one; the port works without */
    atomic_bool in_use; /* clear it, and let the bursts end, before closing it under them */
    struct rte_ring *received[PSW_MIRROR_QUEUES], *sent[PSW_MIRROR_QUEUES];
};

void psw_mirror_open(struct psw_mirror *mirror, const char *name, const struct psw_port *port);
void psw_mirror_close(struct psw_mirror *mirror);

void psw_mirror_received(struct psw_mirror *mirror, unsigned queue, struct rte_mbuf **packets,
                         unsigned count);

/* Frees the packets too. */
void psw_mirror_sent(struct psw_mirror *mirror, unsigned queue, struct rte_mbuf **packets,
                     unsigned count);

#endif
