/* SPDX-License-Identifier: BSD-3-Clause */
/* Keeps bursts out of a port while another thread rebuilds it. A burst never waits at the gate. */
#ifndef PSW_PORT_GATE_H
#define PSW_PORT_GATE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

#define PSW_GATE_CLOSED (1U << 16)

/* PSW_GATE_CLOSED for each thread that has closed it, and one for each burst inside. */
struct psw_gate {
    atomic_uint state;
};

static inline void psw_gate_leave(struct psw_gate *gate)
{
    atomic_fetch_sub_explicit(&gate->state, 1, memory_order_release);
}

static inline bool psw_gate_enter(struct psw_gate *gate)
{
    if (atomic_load_explicit(&gate->state, memory_order_relaxed) >= PSW_GATE_CLOSED)
        return false;
    if (atomic_fetch_add_explicit(&gate->state, 1, memory_order_acquire) < PSW_GATE_CLOSED)
        return true;
    psw_gate_leave(gate);
    return false;
}

/* Returns once the last burst has left. */
static inline void psw_gate_close(struct psw_gate *gate)
{
    atomic_fetch_add(&gate->state, PSW_GATE_CLOSED);
    while (atomic_load(&gate->state) % PSW_GATE_CLOSED)
        usleep(20);
}

static inline void psw_gate_open(struct psw_gate *gate)
{
    atomic_fetch_sub(&gate->state, PSW_GATE_CLOSED);
}

#endif
