/* SPDX-License-Identifier: BSD-3-Clause */
/* Asking the kernel about an interface of this network namespace, which sysfs may not show. */
#ifndef PSW_PORT_KERNEL_NETDEV_H
#define PSW_PORT_KERNEL_NETDEV_H

#include <pathswitch/error.h>
#include <stdbool.h>
#include <stdint.h>

struct psw_netdev {
    unsigned index;
    uint32_t mtu;
    unsigned queues;  /* receive queues in use */
    uint64_t rate;    /* bit/s, or 0 where it has no real speed */
    bool enabled, up; /* set up by its administrator; and with a carrier too */
    bool veth;
    bool strips_tags; /* takes the outer VLAN tag out of the frame on receipt */
};

/* Refuses an interface that is absent or is not Ethernet. Needs no privilege. */
int psw_netdev_read(const char *name, struct psw_netdev *netdev, struct psw_error *error);

#endif
