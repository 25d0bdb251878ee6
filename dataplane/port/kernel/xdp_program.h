/* SPDX-License-Identifier: BSD-3-Clause */
/* The XDP program that hands an interface's frames to AF_XDP sockets. */
#ifndef PSW_PORT_KERNEL_XDP_PROGRAM_H
#define PSW_PORT_KERNEL_XDP_PROGRAM_H

#include "port/kernel/netdev.h"

/*
 * A host's VLAN tag crosses a veth beside the frame, where only a kernel function of Linux 6.8 or
 * later can see it. Returns that function's id, or 0.
 */
int psw_xdp_find_tag_reader(void);

/*
 * Sends each queue's frames to its socket, with tags put back if there is a `tag_reader`. Returns
 * -errno or a descriptor; the program leaves the interface when that closes, even by SIGKILL.
 */
int psw_xdp_attach(const struct psw_netdev *netdev, const int *sockets, int tag_reader);

#endif
