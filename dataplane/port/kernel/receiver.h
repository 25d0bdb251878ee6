/* SPDX-License-Identifier: BSD-3-Clause */
/* One receive queue of a kernel interface: a socket whose ring is shared with the kernel. */
#ifndef PSW_PORT_KERNEL_RECEIVER_H
#define PSW_PORT_KERNEL_RECEIVER_H

#include "port/kernel/netdev.h"
#include "port/port.h"

struct psw_receiver_options {
    const struct psw_netdev *netdev;
    unsigned queue, queues;
    unsigned slots; /* a power of two */
    struct rte_mempool *pool;
    const struct psw_receiver *first; /* of queue 0, or NULL for that one */
};

struct psw_receiver {
    unsigned (*receive)(struct psw_receiver *receiver, struct rte_mbuf **packets, unsigned room);
    /* Packets that found the ring full since the last call. From the control thread. */
    uint64_t (*missed)(struct psw_receiver *receiver);
    void (*close)(struct psw_receiver *receiver);
    int socket;
    struct rte_mempool *pool;
    uint64_t dropped[PSW_DROP_COUNT]; /* counters of the receiving thread */
};

/* Both return 0 or -errno. */
int psw_af_packet_open(const struct psw_receiver_options *options, struct psw_receiver **receiver);
int psw_af_xdp_open(const struct psw_receiver_options *options, struct psw_receiver **receiver);

/* The longest frame that fits one AF_XDP buffer. */
#define PSW_AF_XDP_LONGEST 3520

/* Copies a frame, given in two pieces, into mbufs. Counts a drop and returns NULL on failure. */
struct rte_mbuf *psw_receiver_copy(struct psw_receiver *receiver, const uint8_t *head,
                                   uint32_t head_length, const uint8_t *tail, uint32_t tail_length);

#endif
