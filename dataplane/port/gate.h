/* SPDX-License-Identifier: BSD-3-Clause */
/* Keeps bursts out of a port while another thread rebuilds it. A burst never waits at the gate. */
#ifndef PSW_PORT_GATE_H
#define PSW_PORT_GATE_H

#include <rte_common.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PSW_GATE_CLOSED (1U << 16)

/* PSW_GATE_CLOSED for each thread that has closed it, and one for each burst inside. */
struct psw_gate {
    atomic_uint state;
};

/* One for each queue, so that lcores share no cache line. */
struct psw_queue_gate {
    _Alignas(RTE_CACHE_LINE_SIZE) struct psw_gate gate;
};

/* Open ones, for the caller to free; or NULL. */
static inline struct psw_queue_gate *psw_gates_create(unsigned count)
{
    const size_t size = count * sizeof(struct psw_queue_gate);
    struct psw_queue_gate *gates = aligned_alloc(RTE_CACHE_LINE_SIZE, size);
    return gates ? memset(gates, 0, size) : NULL;
}

static inline void psw_gate_leave(struct psw_gate *gate)
{
    atomic_fetch_sub_explicit(&gate->state, 1, memory_order_release);
}

static inline bool psw_gate_enter(struct psw_gate *gate)
{
    if (atomic_load_explicit(&gate->state, memory_order_relaxed) >= PSW_GATE_CLOSED)
        return false;
    if (atomic_fetch_add(&gate->state, 1) < PSW_GATE_CLOSED)
        return true;
    psw_gate_leave(gate);
    return false;
}

/* Returns once any burst that was inside has left. Others may have entered since. */
static inline void psw_gate_wait(struct psw_gate *gate)
{
    while (atomic_load(&gate->state) % PSW_GATE_CLOSED)
        usleep(20);
}

/* Returns once the last burst has left. */
static inline void psw_gate_close(struct psw_gate *gate)
{
    atomic_fetch_add(&gate->state, PSW_GATE_CLOSED);
    psw_gate_wait(gate);
}

static inline void psw_gate_open(struct psw_gate *gate)
{
    atomic_fetch_sub(&gate->state, PSW_GATE_CLOSED);
}

#endif
