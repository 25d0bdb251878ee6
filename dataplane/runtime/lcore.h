/* SPDX-License-Identifier: BSD-3-Clause */
/* What the control thread and the lcores of a switch share. */
#ifndef PSW_RUNTIME_LCORE_H
#define PSW_RUNTIME_LCORE_H

#include "fabric/lanes.h"
#include "runtime/switch.h"

#include <stdatomic.h>

#define PSW_RECEIVE_BURST 64

enum psw_phase {
    PSW_PHASE_FORWARD,
    PSW_PHASE_DRAIN,
    PSW_PHASE_STOP
};

/* Written by the lcore that polls it. */
struct psw_receive_queue {
    _Alignas(RTE_CACHE_LINE_SIZE) struct psw_port *device;
    struct psw_input *input;
    uint16_t port, queue;
    uint16_t burst;  /* how many packets to ask for */
    uint32_t cached; /* mbufs in the lcore's cache of the pool, before the last burst */
    int64_t deficit; /* ns left of its even share of the lcore */
    double credit;   /* bytes that it may still receive ahead of the even shares */
    uint64_t credited_at;
    uint64_t polled_at, empty_at;
    uint64_t backlog; /* packets in the full bursts since it was last emptied */
    uint64_t longest_gap_ns, longest_backlog;
    uint64_t ignore_until; /* its descriptor reports an error, so sleeping on it would spin */
};

/* What one lcore has to do. A reload hands it a new one. */
struct psw_duty {
    unsigned queue_count, reserved_count; /* queues with reservations come first */
    struct psw_receive_queue *queues[PSW_MAX_INPUTS];
    struct psw_share {
        double bytes_per_ns, burst; /* of its reservations, with a copy for each port of a group */
    } shares[PSW_MAX_INPUTS];
    uint64_t sends;     /* bits by port: it transmits its own lane's packets */
    uint64_t collects;  /* and of these it transmits the other lanes' too, on the only queue */
    uint64_t own_queue; /* it has a transmit queue of its own */
    uint64_t borrows;   /* it takes the only transmit queue whenever no other lcore has it */
    /* Its peer may have connected since the link was last looked at; until then it refuses. */
    uint64_t connects;
};

/* Written by its own thread, except where noted. */
struct psw_lcore {
    struct psw_switch *sw;
    const struct psw_common *common;
    struct psw_lane *lane; /* NULL if it has no input module */
    unsigned index;
    struct psw_duty duty;
    uint64_t now;
    unsigned next_reserved, next_queue;
    int64_t advance;  /* ns to add to the next even shares, as nobody had use for the last */
    unsigned charged; /* entries of `bills` */
    struct psw_bill {
        struct psw_receive_queue *queue;
        int64_t packets; /* that it has put into the fabric since the last were sent */
    } bills[PSW_MAX_INPUTS];
    uint64_t unsent;                        /* bits by port: its own ready ring is not empty */
    bool refused;                           /* a port left packets waiting in the last pass */
    uint64_t refusing_since[PSW_MAX_PORTS]; /* 0 while the port takes packets */
    atomic_bool running; /* set by the control thread, and cleared by the lcore as it ends */
    int doorbell;        /* an eventfd */
    struct psw_lcore_stats stats;

    /* The control thread writes the duty, and then counts an order; the lcore counts it as done. */
    _Alignas(RTE_CACHE_LINE_SIZE) atomic_uint orders, done;
    struct psw_duty next_duty;

    /* Apart, since idle lcores keep reading them. */
    _Alignas(RTE_CACHE_LINE_SIZE) _Atomic uint64_t active_at; /* when it last had packets */
    atomic_bool wants_call;                                   /* whoever clears it rings */
    atomic_bool drains;                                       /* it has stopped receiving */
};

struct psw_switch {
    struct psw_fabric *fabric;
    struct psw_port *ports;
    struct psw_lcore *lcores;
    unsigned lcore_count;
    _Atomic enum psw_phase phase;
    atomic_bool poll;
    _Atomic uint64_t catch_up_ns;
    _Atomic uint64_t down, stalled; /* bits by port */
    atomic_uint sleepers;           /* lcores that want a call when another has packets */
    struct psw_receive_queue (*queues)[PSW_MAX_MODULES]; /* [port][queue] */
    struct psw_baton {
        _Alignas(RTE_CACHE_LINE_SIZE) atomic_bool taken;
        _Atomic(const struct psw_lcore *) wanted_by; /* an lcore that found it taken, or NULL */
    } batons[PSW_MAX_PORTS];                         /* for a port's only transmit queue */

    /* The control thread's own. */
    bool launched[2 * PSW_MAX_MODULES];
    uint64_t present; /* bits by port */
    struct psw_cost cost;
    uint64_t next_inspection;
    struct psw_port_link links[PSW_MAX_PORTS];
    uint64_t lost[PSW_MAX_PORTS][PSW_DROP_COUNT];
    uint64_t unsent[PSW_MAX_PORTS];
};

/* ---- lcore.c ---- */

/* The thread of an lcore. */
int psw_lcore_run(void *argument);

/* Takes up the fabric's newest policy and `next_duty`. Also for an lcore that is not running. */
void psw_lcore_obey(struct psw_lcore *lcore);

/* ---- receive.c ---- */

/* Poll the queues that have a claim to go first, and then the others. They return the packets. */
unsigned psw_lcore_receive_reserved(struct psw_lcore *lcore);
unsigned psw_lcore_receive_evenly(struct psw_lcore *lcore);

/* Charges the time that sending has taken to the queues whose packets those were. */
void psw_lcore_settle(struct psw_lcore *lcore, uint64_t sending_ns);

/* ---- transmit.c ---- */

/* Makes the lane's pass, and sends what is ready. Returns how many packets and cells moved. */
unsigned psw_lcore_transmit(struct psw_lcore *lcore);

/* Drops what is ready for the ports that it no longer serves. */
void psw_lcore_abandon(struct psw_lcore *lcore, uint64_t ports);

/* ---- duty.c ---- */

/* Fills the `next_duty` of every lcore. */
void psw_switch_deal(struct psw_switch *sw);

/* ---- idle.c ---- */

/*
 * Sleeps, if nothing is due soon, for an lcore that has moved no packet for `idle_ns`. Returns
 * the time by which it meant to be back, or 0 if it did not sleep.
 */
uint64_t psw_lcore_rest(struct psw_lcore *lcore, uint64_t now, uint64_t idle_ns);

/* Wakes the lcores that sleep deeply. */
void psw_lcore_call_all(struct psw_switch *sw);

static inline void psw_lcore_read_clock(struct psw_lcore *lcore)
{
    lcore->now = psw_fabric_now(lcore->sw->fabric);
    if (lcore->lane)
        psw_lane_tick(lcore->lane, lcore->now);
}

#endif
