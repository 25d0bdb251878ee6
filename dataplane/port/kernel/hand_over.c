/* SPDX-License-Identifier: BSD-3-Clause */
/* The control thread's side of window.h. */
#include "port/driver.h"
#include "port/kernel/interface.h"
#include "port/kernel/window.h"

bool psw_port_window(struct psw_port *port, uint64_t from, uint64_t until)
{
    struct psw_kernel_port *self = port->state;
    if (port->driver != &psw_interface_driver || (self->sockets && self->sockets->xdp))
        return false;
    __atomic_store_n(&port->window_from, from, __ATOMIC_SEQ_CST);
    __atomic_store_n(&port->window_until, until, __ATOMIC_SEQ_CST);
    if (from == PSW_WINDOW_SHUT)
        psw_port_drops(port, (uint64_t[PSW_DROP_COUNT]){0});
    else if (until)
        self->unmerged = false; /* the successor needs LRO off too */
    return true;
}

static bool rings_done(const struct psw_sockets *sockets)
{
    for (unsigned ring = 0; sockets && ring < sockets->count; ring++)
        if (!sockets->receivers[ring]->window_done(sockets->receivers[ring]))
            return false;
    return true;
}

bool psw_port_window_done(struct psw_port *port)
{
    const struct psw_kernel_port *self = port->state;
    if (!rings_done(self->sockets))
        return false;
    /* A burst that has just read a super-frame has yet to say that it is cutting it. */
    psw_interface_move_gates(port, psw_gate_wait);
    return rings_done(self->sockets);
}
