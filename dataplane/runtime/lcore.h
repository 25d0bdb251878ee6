/* SPDX-License-Identifier: BSD-3-Clause */
/* What the control thread and the lcores of a switch share. */
#ifndef PSW_RUNTIME_LCORE_H
#define PSW_RUNTIME_LCORE_H

#include "runtime/switch.h"

#include <stdatomic.h>

enum psw_phase {
    PSW_PHASE_FORWARD,
    PSW_PHASE_DRAIN,
    PSW_PHASE_STOP
};

struct psw_receive_queue {
    struct psw_port *device;
    uint16_t port, queue;
    unsigned cached;       /* mbufs in the lcore's cache of the pool, before the last burst */
    uint64_t ignore_until; /* its descriptor reports an error, so sleeping on it would spin */
};

/* Written by its own thread, except where noted. */
struct psw_lcore {
    struct psw_switch *sw;
    unsigned input_count, output_count, queue_count;
    unsigned next_input;
    struct psw_lcore_input {
        uint16_t module;
        uint16_t queues_end; /* its queues follow those of the input before it */
    } inputs[PSW_MAX_MODULES];
    uint8_t outputs[PSW_MAX_MODULES];
    struct psw_receive_queue queues[PSW_MAX_INPUTS];
    bool refused;        /* a port left packets waiting in the last pass */
    atomic_bool running; /* set by the control thread, and cleared by the lcore as it ends */
    int doorbell;        /* an eventfd */
    struct psw_lcore_stats stats;

    /* Apart, since idle lcores keep reading them. */
    _Alignas(RTE_CACHE_LINE_SIZE) _Atomic uint64_t active_at; /* when it last had packets */
    atomic_bool wants_call;                                   /* whoever clears it rings */
    atomic_bool drains;                                       /* it has stopped receiving */
};

/* Written by the lcore of the port's output module, except `down`. */
struct psw_egress {
    _Alignas(RTE_CACHE_LINE_SIZE) uint64_t refusing_since; /* 0 while it takes packets */
    atomic_bool down, stalled;
};

struct psw_switch {
    struct psw_fabric *fabric;
    struct psw_port *ports;
    struct psw_lcore *lcores;
    unsigned port_count, lcore_count;
    _Atomic enum psw_phase phase;
    atomic_bool poll;
    _Atomic uint64_t catch_up_ns;
    atomic_uint sleepers; /* lcores that want a call when another has packets */
    struct psw_egress egress[PSW_MAX_PORTS];

    /* The control thread's own. */
    bool launched[2 * PSW_MAX_MODULES];
    uint64_t next_inspection;
    struct psw_port_link links[PSW_MAX_PORTS];
    uint64_t lost[PSW_MAX_PORTS][PSW_DROP_COUNT];
};

/* The thread of an lcore. */
int psw_lcore_run(void *argument);

/*
 * Sleeps, if nothing is due soon, for an lcore that has moved no packet for `idle_ns`. Returns
 * the time by which it meant to be back, or 0 if it did not sleep.
 */
uint64_t psw_lcore_rest(struct psw_lcore *lcore, uint64_t now, uint64_t idle_ns);

/* Wakes the lcores that sleep deeply. */
void psw_lcore_call_all(struct psw_switch *sw);

#endif
