/* SPDX-License-Identifier: BSD-3-Clause */
/* What only rtnetlink tells about an interface. */
#ifndef PSW_PORT_KERNEL_NETLINK_H
#define PSW_PORT_KERNEL_NETLINK_H

#include <stdbool.h>
#include <stdint.h>

/* An interface, in a namespace by its id here; that is negative for our own. */
struct psw_netlink_place {
    int index, netns;
};

struct psw_netlink_facts {
    uint32_t mtu;
    bool no_queue;                   /* it has no queueing discipline */
    uint32_t mode;                   /* of a macvlan */
    struct psw_netlink_place linked; /* a veth's peer */
};

/* All are zero if the kernel refuses: another namespace needs CAP_NET_ADMIN. */
struct psw_netlink_facts psw_netlink_ask(int socket, struct psw_netlink_place place);

#endif
