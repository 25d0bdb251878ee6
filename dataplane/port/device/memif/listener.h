/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * When the last memif device of a socket closes, DPDK 22.11 frees what belongs to the socket but
 * goes on listening: its name cannot be used again, and a client would reach the freed memory.
 */
#ifndef PSW_PORT_DEVICE_MEMIF_LISTENER_H
#define PSW_PORT_DEVICE_MEMIF_LISTENER_H

#include "port/port.h"

/* Call it before any port stops. Ends the listening, if it is the last memif of its socket. */
void psw_memif_stop_listening(const struct psw_ports *ports, const struct psw_port *port);

#endif
