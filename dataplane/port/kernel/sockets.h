/* SPDX-License-Identifier: BSD-3-Clause */
/* The sockets of one kernel interface: AF_XDP where it loses nothing, and otherwise AF_PACKET. */
#ifndef PSW_PORT_KERNEL_SOCKETS_H
#define PSW_PORT_KERNEL_SOCKETS_H

#include "port/kernel/receiver.h"

struct psw_sockets {
    const char *driver; /* "af_xdp" or "af_packet" */
    int sender, program;
    unsigned count;
    struct psw_receiver *receivers[PSW_MAX_INPUTS];
};

/* Whether AF_XDP suits the interface; if not, says why and what would change that. */
int psw_sockets_xdp_suits(const struct psw_port_config *config, const struct psw_netdev *netdev,
                          struct psw_error *error);

/* On failure nothing is left to close. */
int psw_sockets_open(struct psw_sockets *sockets, const struct psw_port_config *config,
                     const struct psw_netdev *netdev, struct rte_mempool *pool,
                     struct psw_error *error);

/* Does nothing to sockets that are zeroed or closed. */
void psw_sockets_close(struct psw_sockets *sockets);

#endif
