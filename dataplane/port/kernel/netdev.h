/* SPDX-License-Identifier: BSD-3-Clause */
/* Asking the kernel about an interface of this network namespace, which sysfs may not show. */
#ifndef PSW_PORT_KERNEL_NETDEV_H
#define PSW_PORT_KERNEL_NETDEV_H

#include <pathswitch/error.h>
#include <stdbool.h>
#include <stdint.h>

struct psw_netdev {
    char name[16];
    unsigned index;
    uint32_t mtu;
    uint32_t peer_mtu; /* of a veth's other end, or 0 if unknown */
    unsigned queues;   /* receive queues in use */
    uint64_t rate;     /* bit/s, or 0 where it has no real speed */
    bool enabled, up;  /* set up by its administrator; and with a carrier too */
    bool running;      /* the kernel has noticed the carrier, and passes frames to the driver */
    bool veth;
    bool nic;         /* its frames come from a wire, so none is a super-frame */
    bool no_queue;    /* it has no queueing discipline, and never asks a sender to wait */
    bool own_unicast; /* even when promiscuous, it gets no unicast for other addresses */
    bool strips_tags; /* takes the outer VLAN tag out of the frame on receipt */
    bool merges;      /* LRO is on */
    bool segments;    /* TSO is on */
};

/* Refuses an interface that is absent (-ENODEV) or is not Ethernet. Needs no privilege. */
int psw_netdev_read(const char *name, struct psw_netdev *netdev, struct psw_error *error);

/* Whether it is set up now. */
bool psw_netdev_enabled(const struct psw_netdev *netdev);

/* Whether it is up and has a carrier now. `control` is any socket of its namespace. */
bool psw_netdev_carrier(int control, const char *name);

/* Turns LRO on or off. Returns 0 or -errno. */
int psw_netdev_merge(const struct psw_netdev *netdev, bool on);

#endif
