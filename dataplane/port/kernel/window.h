/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Sharing a kernel interface with another switch. The packet sockets of both get each frame, with
 * one stamp from CLOCK_REALTIME, so two windows that meet give every frame to exactly one of them.
 * For the control thread; lcores may run.
 */
#ifndef PSW_PORT_KERNEL_WINDOW_H
#define PSW_PORT_KERNEL_WINDOW_H

#include "port/port.h"

/* As `from`: no frame is this switch's yet, and neither is one that finds a ring full. */
#define PSW_WINDOW_SHUT UINT64_MAX

/*
 * Frames that are stamped before `from`, or at `until` and later, are discarded and counted
 * nowhere. An `until` of 0 is never. Returns false for a port that does not receive by AF_PACKET.
 */
bool psw_port_window(struct psw_port *port, uint64_t from, uint64_t until);

/* Whether all that came before `until` has been received. */
bool psw_port_window_done(struct psw_port *port);

static inline bool psw_window_ended(const struct psw_port *port, uint64_t stamp)
{
    return stamp > __atomic_load_n(&port->window_until, __ATOMIC_RELAXED) - 1;
}

static inline bool psw_window_holds(const struct psw_port *port, uint64_t stamp)
{
    return stamp >= __atomic_load_n(&port->window_from, __ATOMIC_RELAXED) &&
           !psw_window_ended(port, stamp);
}

#endif
