/* SPDX-License-Identifier: BSD-3-Clause */
/* The sockets of one kernel interface, and the choice between AF_XDP and AF_PACKET. */
#ifndef PSW_PORT_KERNEL_SOCKETS_H
#define PSW_PORT_KERNEL_SOCKETS_H

#include "port/bpf/programs.h"
#include "port/kernel/receiver.h"
#include "port/kernel/sender.h"

struct psw_sockets {
    struct psw_netdev netdev; /* as it was when they were opened */
    bool xdp;
    struct psw_error why_not_xdp; /* empty unless it was the first choice */
    struct psw_sender *sender;
    struct psw_programs programs;
    struct psw_socket_receiver_options options; /* for the next packet socket */
    unsigned count;
    struct psw_socket_receiver *receivers[PSW_MAX_INPUTS + 2]; /* by ring; see steer/rings.h */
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

/* Opens the packet socket of the next ring. Returns 0 or -errno. */
int psw_sockets_add_ring(struct psw_sockets *sockets);

/*
 * Changes the rules by which they sort frames, while lcores read `rings`, and keeps each class in
 * order. Returns 0, or -errno with any of the two in force.
 */
int psw_sockets_steer(struct psw_sockets *sockets, struct psw_rings *rings,
                      const struct psw_steering *old, const struct psw_steering *new);

/* Adds all that they have lost on receipt. Returns the ordinary rings' part of nic_missed. */
uint64_t psw_sockets_add_drops(struct psw_sockets *sockets, uint64_t dropped[PSW_DROP_COUNT]);

void psw_sockets_close(struct psw_sockets *sockets);

#endif
