/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A fabric joined to ports, and the lcores that move packets between them: the loop of `run`.
 * Lcores are counted as in the configuration's `lcores`; with none there is one.
 *
 * Threads: all of these are control calls, in the sense of fabric.h.
 */
#ifndef PSW_RUNTIME_SWITCH_H
#define PSW_RUNTIME_SWITCH_H

#include "fabric/workers.h"
#include "port/port.h"

struct psw_switch;
struct psw_clock;
struct psw_lcore;

struct psw_lcore_stats {
    int cpu;                   /* PSW_NONE until it runs */
    uint64_t passes;           /* over its schedule */
    uint64_t busy_ns;          /* in slots that moved a packet */
    uint64_t asleep_ns;        /* the rest of its time went into polling in vain */
    uint64_t pauses;           /* times that it was without its CPU beyond fabric.catch_up */
    uint64_t paused_ns;        /* all such time, the shorter included */
    uint64_t longest_pause_ns; /* since the last reset */
    uint64_t late_slots;       /* the pauses, in slots of a central link */
    uint64_t overruns;         /* slots whose own work took longer than planned */
    uint64_t borrowed;         /* reserved packets that it took in spare slots */
    double needed_pps;         /* for its reservations, at their smallest frames */
    double capacity_pps;       /* of the same kind, at the planned costs */
};

/*
 * The fabric comes from psw_fabric_create_by_lcore, and `ports` has a place for each port that it
 * will ever have. Both must outlive the switch.
 * A port of the caller's own making needs only `receive` and `transmit`; one with no `driver` is
 * always up and is polled.
 */
int psw_switch_create(struct psw_fabric *fabric, struct psw_port *ports, struct psw_switch **result,
                      struct psw_error *error);

/* The same on another clock, for a caller that steps the lcores itself. */
int psw_switch_create_on(struct psw_fabric *fabric, struct psw_port *ports,
                         const struct psw_clock *clock, struct psw_switch **result,
                         struct psw_error *error);
struct psw_lcore *psw_switch_lcore(const struct psw_switch *sw, unsigned index);

/* Stops it first, without draining. */
void psw_switch_destroy(struct psw_switch *sw);

/* Runs lcore i on psw_eal_worker(i). A switch that was stopped may start again. */
int psw_switch_start(struct psw_switch *sw, struct psw_error *error);

/* Follows links, counts what devices lost, and maintains the fabric. Returns when it is next due.
 */
uint64_t psw_switch_tend(struct psw_switch *sw);

/*
 * As psw_fabric_reload, and takes up `idle`. Open the ports that it adds first. When it returns, no
 * lcore touches those that it removed.
 */
int psw_switch_reload(struct psw_switch *sw, const struct psw_config *config,
                      struct psw_error *error);

/* Stops receiving. Returns true once every packet has left; ask again until then. */
bool psw_switch_drain(struct psw_switch *sw);

/* Ends the lcores. Packets that are still inside stay there, for psw_fabric_flush. */
void psw_switch_stop(struct psw_switch *sw);

unsigned psw_switch_lcore_count(const struct psw_switch *sw);
struct psw_lcore_stats psw_switch_lcore_stats(const struct psw_switch *sw, unsigned index);

/* As psw_switch_tend last saw it. */
struct psw_port_link psw_switch_link(const struct psw_switch *sw, unsigned port);

/* Whether the port has accepted nothing for so long that its packets are dropped. */
bool psw_switch_stalled(const struct psw_switch *sw, unsigned port);

/* The worst that any receive queue of a port has seen. */
struct psw_polling {
    uint64_t longest_gap_ns;  /* before a poll that found packets */
    uint64_t longest_backlog; /* packets taken before the ring was found empty */
};

struct psw_polling psw_switch_polling(const struct psw_switch *sw, unsigned port);

/* The time to send one short packet on a port. `measured_ns` is 0 until enough have been sent. */
struct psw_send_cost {
    uint64_t planned_ns, measured_ns;
    bool dearer;
};

struct psw_send_cost psw_switch_cost(const struct psw_switch *sw, unsigned port);

/* As psw_fabric_reset, and forgets its own extremes. */
void psw_switch_reset(struct psw_switch *sw);

#endif
