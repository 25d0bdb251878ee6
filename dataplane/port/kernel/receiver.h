/* SPDX-License-Identifier: BSD-3-Clause */
/* One receive queue of a kernel interface: a socket whose ring is shared with the kernel. */
#ifndef PSW_PORT_KERNEL_RECEIVER_H
#define PSW_PORT_KERNEL_RECEIVER_H

#include "port/kernel/netdev.h"
#include "port/port.h"

struct psw_socket_receiver_options {
    const struct psw_port *port;
    const struct psw_netdev *netdev;
    unsigned queue;
    unsigned slots;                          /* a power of two */
    const struct psw_socket_receiver *first; /* of queue 0, or NULL for that one */
};

/* All but `receive` are for the control thread. */
struct psw_socket_receiver {
    unsigned (*receive)(struct psw_socket_receiver *receiver, struct rte_mbuf **packets,
                        unsigned room);
    /* Adds all that it has lost since it was opened. */
    void (*add_drops)(struct psw_socket_receiver *receiver, uint64_t dropped[PSW_DROP_COUNT]);
    /* The frames in its ring, once no thread receives. */
    unsigned (*unread)(const struct psw_socket_receiver *receiver);
    void (*close)(struct psw_socket_receiver *receiver);
    int socket;
};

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
