/* SPDX-License-Identifier: BSD-3-Clause */
/* The sockets of one kernel interface, and the choice between AF_XDP and AF_PACKET. */
#ifndef PSW_PORT_KERNEL_SOCKETS_H
#define PSW_PORT_KERNEL_SOCKETS_H

#include "port/kernel/programs.h"
#include "port/kernel/receiver.h"
#include "port/kernel/sender.h"

struct psw_sockets {
    struct psw_netdev netdev; /* as it was when they were opened */
    bool xdp;
    struct psw_error why_not_xdp; /* empty unless it was the first choice */
    struct psw_sender *sender;
    struct psw_programs programs;
    unsigned count;
    struct psw_socket_receiver *receivers[PSW_MAX_INPUTS];
};

/* The frames that each receive queue holds. */
unsigned psw_sockets_slots(const struct psw_port_config *config);

/* Whether AF_XDP is the first choice: the file asks for it, or leaves a NIC's driver open. */
bool psw_sockets_prefer_xdp(const struct psw_port_config *config, const struct psw_netdev *netdev);

/* Whether AF_XDP suits the interface; if not, says why and what would change that. */
int psw_sockets_xdp_suits(const struct psw_port_config *config, const struct psw_netdev *netdev,
                          struct psw_error *error);

/*
 * Takes AF_PACKET where AF_XDP fails, unless it is to `insist` on the driver that the file names.
 * Returns -ENETDOWN if the kernel wants the interface up first.
 */
int psw_sockets_open(const struct psw_port *port, const struct psw_port_config *config,
                     const struct psw_netdev *netdev, bool insist, struct psw_sockets **result,
                     struct psw_error *error);

/* Adds all that they have lost on receipt. */
void psw_sockets_add_drops(struct psw_sockets *sockets, uint64_t dropped[PSW_DROP_COUNT]);

void psw_sockets_close(struct psw_sockets *sockets);

#endif
