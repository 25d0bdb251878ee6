/* SPDX-License-Identifier: BSD-3-Clause */
/* One receive queue of a kernel interface: a socket whose ring is shared with the kernel. */
#ifndef PSW_PORT_KERNEL_RECEIVER_H
#define PSW_PORT_KERNEL_RECEIVER_H

#include "port/kernel/netdev.h"
#include "port/port.h"

#include <time.h>

struct psw_socket_receiver_options {
    const struct psw_port *port;
    const struct psw_netdev *netdev;
    unsigned queue;                          /* whose pool it fills */
    unsigned slots;                          /* a power of two */
    const struct psw_socket_receiver *first; /* of its group of packet sockets, or NULL */
    bool by_program; /* a program deals that group's frames; otherwise the kernel's hash does */
};

/* All but `receive` are for the control thread. */
struct psw_socket_receiver {
    /* As a psw_ring_reader. Its work is in proportion to `room`, but for one super-frame's copy. */
    unsigned (*receive)(struct psw_socket_receiver *receiver, struct rte_mbuf **packets,
                        unsigned room, unsigned *freed);
    /* Adds all that it has lost since it was opened. */
    void (*add_drops)(struct psw_socket_receiver *receiver, uint64_t dropped[PSW_DROP_COUNT]);
    /* The frames in its ring, once no thread receives. */
    unsigned (*unread)(const struct psw_socket_receiver *receiver);
    bool (*window_done)(const struct psw_socket_receiver *receiver); /* NULL for AF_XDP */
    void (*close)(struct psw_socket_receiver *receiver);
    int socket;
};

static inline int64_t psw_kernel_time(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

/* Both return 0 or -errno. */
int psw_af_packet_open(const struct psw_socket_receiver_options *options,
                       struct psw_socket_receiver **receiver);
int psw_af_xdp_open(const struct psw_socket_receiver_options *options,
                    struct psw_socket_receiver **receiver);

/* The longest frame that fits one AF_XDP buffer. */
#define PSW_AF_XDP_LONGEST 3520

/* The bytes that the kernel locks in memory for one AF_XDP queue. */
size_t psw_af_xdp_memory(const struct psw_socket_receiver_options *options);

#endif
