/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef PSW_PORT_DEVICE_SCREEN_H
#define PSW_PORT_DEVICE_SCREEN_H

#include "port/port.h"

/* Whether the device takes it as it is. */
static inline bool psw_screen_passes(const struct psw_port *port, const struct rte_mbuf *packet)
{
    return packet->pkt_len <= port->longest && packet->pkt_len >= port->shortest &&
           packet->pkt_len >= port->padded && packet->nb_segs <= port->segments;
}

/*
 * psw_port_transmit for a device with limits. Drivers trust their caller: a frame that is too long,
 * too short or in too many pieces is dropped uncounted, refused for ever, or hangs the queue.
 */
unsigned psw_screen_transmit(struct psw_port *port, unsigned queue, struct rte_mbuf **packets,
                             unsigned count, enum psw_drop *refusal);

#endif
