/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Sending on a kernel interface, by a packet socket whichever way it receives: a call takes a burst
 * straight from its mbufs, and says at once which frame failed and why.
 */
#ifndef PSW_PORT_KERNEL_SENDER_H
#define PSW_PORT_KERNEL_SENDER_H

#include "port/port.h"

/* Returns a socket or -errno. The interface is promiscuous for as long as the socket is open. */
int psw_sender_open(unsigned interface);

/* As psw_port_transmit, except that the packets that were sent are still the caller's. */
unsigned psw_sender_send(int socket, struct rte_mbuf **packets, unsigned count,
                         enum psw_drop *refusal);

#endif
