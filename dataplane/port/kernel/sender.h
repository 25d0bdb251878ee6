/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Sending on a kernel interface, by a packet socket whichever way it receives: a call takes a burst
 * straight from its mbufs, and says at once which frame failed and why.
 */
#ifndef PSW_PORT_KERNEL_SENDER_H
#define PSW_PORT_KERNEL_SENDER_H

#include "port/kernel/netdev.h"
#include "port/port.h"

struct psw_sender;

/* Returns 0 or -errno. The interface is promiscuous for as long as the sender is open. */
int psw_sender_open(const struct psw_netdev *netdev, unsigned queues, struct psw_sender **result);
void psw_sender_close(struct psw_sender *sender);

/* Takes note of the interface's present settings, beside the threads that send. */
void psw_sender_follow(struct psw_sender *sender, const struct psw_netdev *netdev);

int psw_sender_socket(const struct psw_sender *sender);

/* As psw_port_transmit, except that the packets that were sent are still the caller's. */
unsigned psw_sender_send(struct psw_sender *sender, unsigned queue, struct rte_mbuf **packets,
                         unsigned count, enum psw_drop *refusal);

#endif
