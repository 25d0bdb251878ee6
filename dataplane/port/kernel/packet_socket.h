/* SPDX-License-Identifier: BSD-3-Clause */
/* A packet socket that receives: its ring, and its place in the interface's group of sockets. */
#ifndef PSW_PORT_KERNEL_PACKET_SOCKET_H
#define PSW_PORT_KERNEL_PACKET_SOCKET_H

#include "port/kernel/receiver.h"

/* The bytes of a slot, which hold a tpacket2_hdr and none of its frame. */
#define PSW_PACKET_SLOT 64

/* Returns 0 or -errno. `*ring` is the caller's to unmap, unless it is MAP_FAILED. */
int psw_packet_socket_set_up(int socket, const struct psw_socket_receiver_options *options,
                             uint8_t **ring);

/* Gives the group of `socket` a program from psw_fanout_load, and closes that. */
int psw_packet_socket_deal(int socket, int program);

#endif
