/* SPDX-License-Identifier: BSD-3-Clause */
/* An lcore, and what it shares with the others and with the control thread. */
#ifndef PSW_RUNTIME_LOOP_LCORE_H
#define PSW_RUNTIME_LOOP_LCORE_H

#include "fabric/workers.h"
#include "port/port.h"

#include <stdatomic.h>

enum psw_phase {
    PSW_PHASE_FORWARD,
    PSW_PHASE_DRAIN,
    PSW_PHASE_STOP
};

struct psw_lcore;

/* A live switch and a modelled one differ only in this, and in their devices. */
struct psw_clock {
    uint64_t (*now)(struct psw_lcore *lcore);
    /* Whether the lcore was without its CPU for most of the last `gap` ns. */
    bool (*lost_cpu)(struct psw_lcore *lcore, uint64_t gap);
};

/* Written by the lcore that polls it. */
struct psw_receive_queue {
    _Alignas(RTE_CACHE_LINE_SIZE) struct psw_port *device;
    struct psw_input *input;
    uint16_t port, queue;
    uint32_t each_ns; /* planned for one full frame */
    uint32_t cached;  /* mbufs in the lcore's cache of the pool, before the last burst */
    struct psw_polled_ring {
        uint64_t since;         /* no packet in it came before this */
        uint64_t mark, to_mark; /* `since` moves to this time after so many more packets */
        uint64_t polled_at;
    } rings[2];       /* the ordinary one, and that for reserved traffic */
    uint64_t backlog; /* packets since the reserved traffic's ring was last empty */
    uint64_t longest_gap_ns, longest_backlog;
    uint64_t born;         /* as in the rules */
    uint64_t ignore_until; /* its descriptor reports an error, so sleeping on it would spin */
};

/* An lcore's side of a port that it sends on. */
struct psw_transmit_queue {
    struct psw_allowance costs; /* as planned, or as found if that is more */
    uint16_t queue;
    uint64_t refusing_since;          /* 0 while the port takes packets */
    uint64_t planned, spent, packets; /* since `ratio` was last found */
    uint64_t ratio;                   /* shared: of spent to planned time, in 1/1024 */
};

struct psw_lcore_counts {
    uint64_t passes, busy_ns, asleep_ns, pauses, paused_ns, longest_pause_ns;
    uint64_t borrowed; /* packets of reserved rings that it took in spare slots */
    uint64_t overruns; /* slots that took longer than planned */
    int cpu;
};

/* What all lcores of a switch share. */
struct psw_loop {
    struct psw_fabric *fabric;
    struct psw_port *ports;
    struct psw_clock clock;
    bool ports_left; /* with an order: what has crossed for them must be dropped now */
    bool directed;   /* each packet has its output port in vlan_tci_outer */
    struct psw_lcore *lcores;
    unsigned lcore_count;
    _Atomic enum psw_phase phase;
    _Atomic uint64_t down, stalled; /* bits by port */
    atomic_uint sleepers;           /* lcores that want a call when another has packets */
    struct psw_receive_queue (*queues)[PSW_MAX_MODULES]; /* [port][queue] */
};

/* Written by its own thread, except where noted. */
struct psw_lcore {
    struct psw_loop *loop;
    struct psw_worker *worker;
    uint64_t now;
    uint64_t step_ns;    /* that the last burst took to receive */
    uint64_t slot_end;   /* as planned */
    uint64_t generation; /* of the rules that the rest is for */
    uint64_t swept_at;   /* the worker's `queued` when every bypass was last sent */
    unsigned index, next_slot, next_turn;
    int64_t turn_ns; /* what an input's credit grows by in each round of spare time */
    bool receiving;
    bool emptied;      /* the last poll left nothing in its ring */
    bool refused;      /* a port has left packets waiting since the lcore last slept */
    bool in_kernel;    /* the step under way makes system calls */
    uint64_t tended;   /* bits by port: bonds, which send frames of their own */
    uint64_t connects; /* its peer may have connected since its link was last looked at */
    unsigned queue_count;
    struct psw_receive_queue *queues[PSW_MAX_INPUTS];
    struct psw_transmit_queue senders[PSW_MAX_PORTS];
    struct psw_lcore_counts counts;
    uint64_t sampled_at, cpu_time; /* the thread's own, at that time */

    atomic_bool running; /* set by the control thread, and cleared by the lcore as it ends */
    int doorbell;        /* an eventfd */
    /* The control thread counts an order, and the lcore counts it as done once it has caught up. */
    _Alignas(RTE_CACHE_LINE_SIZE) atomic_uint orders, done;
    /* Apart, since idle lcores keep reading them. */
    _Alignas(RTE_CACHE_LINE_SIZE) _Atomic uint64_t active_at; /* when it last had packets */
    atomic_bool wants_call;                                   /* whoever clears it rings */
    atomic_bool drains;                                       /* it has stopped receiving */
};

/* ---- slots.c ---- */

/* Works through the next slot of the lcore's schedule. False if it was idle. */
bool psw_lcore_step(struct psw_lcore *lcore);

/* Takes up the newest rules. Also for an lcore that is not running.
 */
void psw_lcore_obey(struct psw_lcore *lcore);

/* ---- receive.c ---- */

/* Takes one burst that fits `ns` into the fabric, and returns its packets. */
unsigned psw_lcore_poll(struct psw_lcore *lcore, struct psw_receive_queue *from, bool priority,
                        uint64_t ns);
unsigned psw_lcore_drain(struct psw_lcore *lcore, struct psw_voqs *voqs, bool reserved,
                         uint64_t ns);

/* Finds the lcore's receive queues in its worker's rules. */
void psw_lcore_find_queues(struct psw_lcore *lcore);

static inline bool psw_has_priority_ring(const struct psw_receive_queue *from)
{
    return !from->queue && __atomic_load_n(&from->device->priority_ring, __ATOMIC_ACQUIRE);
}

/* ---- transmit.c ---- */

/* Sends one batch that fits `ns`, and returns how many packets left the fabric. */
unsigned psw_lcore_send(struct psw_lcore *lcore, struct psw_output *output, uint64_t ns,
                        bool granted_only);

/* Finds the lcore's transmit queues in its worker's rules. */
void psw_lcore_find_ports(struct psw_lcore *lcore);

/* ---- holdup.c ---- */

/* For a slot that has outlasted its plan by a step of `gap` ns. True if the host is to blame. */
bool psw_lcore_overrun(struct psw_lcore *lcore, uint64_t gap);

/* Returns the ns since the last reading, or 0 if the host took them. */
static inline uint64_t psw_lcore_read_clock(struct psw_lcore *lcore)
{
    const uint64_t before = lcore->now;
    psw_worker_set_time(lcore->worker, lcore->loop->clock.now(lcore));
    lcore->now = lcore->worker->now;
    const bool stolen =
        unlikely(lcore->now > lcore->slot_end) && psw_lcore_overrun(lcore, lcore->now - before);
    lcore->in_kernel = false;
    return stolen ? 0 : lcore->now - before;
}

/* ---- thread.c ---- */

extern const struct psw_clock psw_tsc_clock;

/* The thread of a live lcore. */
int psw_lcore_run(void *argument);

/* ---- idle.c ---- */

/* Sleeps, if nothing is due soon, for an lcore that has moved no packet for `idle_ns`. */
bool psw_lcore_rest(struct psw_lcore *lcore, uint64_t idle_ns);

/* Wakes the lcores that sleep deeply. */
void psw_lcore_call_all(struct psw_loop *loop);

#endif
