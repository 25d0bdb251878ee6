/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Seeded traffic through a whole switch on an invented clock, judged from outside. Each packet that
 * leaves is checked for its port, its bytes, its order and its port's pace, and every figure comes
 * from those packets.
 */
#ifndef TEST_PROMISES_RIG_H
#define TEST_PROMISES_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "base/random.h"
#include "frames.h"
#include "plan/reach.h"

#include <cmocka.h>
#include <pathswitch/fabric.h>

#define US UINT64_C(1000)
#define MS UINT64_C(1000000)
#define MEGABIT UINT64_C(1000000)
#define GIGABIT UINT64_C(1000000000)
#define BIT(index) (UINT64_C(1) << (index))
#define MAX_SOURCES 4400
#define MAX_QUEUES 4

enum audience {
    HOST,     /* the host of port `to` */
    GROUP,    /* numbered_group(`to`) */
    EVERYONE, /* broadcast */
    STRANGER, /* a host that the switch has never seen */
};

struct arrivals {
    uint64_t count, worst_delay;
    uint64_t bytes; /* on the wire, between rig.measure_from and the end of the run */
    uint32_t last[MAX_QUEUES];
    int reservation; /* the one that they count in, or PSW_NONE */
};

struct source {
    unsigned from, to;
    enum audience audience;
    unsigned vlan;
    unsigned traffic_class;     /* sent as that DSCP */
    double rate;                /* bit/s on the wire, while it is on */
    unsigned shortest, longest; /* frame lengths as sent; 0 for 1514 */
    /* If not 0, it keeps to this burst and its rate, and sends as soon as they allow. */
    uint32_t burst;
    uint64_t rhythm; /* if not 0, it is silent in the second half of each such period */
    uint64_t start;

    uint64_t reach, sent; /* the ports that it may leave by, and its packets */
    double next, full_at;
    unsigned length, surcharge;
    bool reserved_group;
    struct arrivals *at; /* by port */
};

struct rig {
    struct rte_mempool **pools;
    struct psw_config *config;
    struct psw_fabric *fabric;
    struct psw_deadlines *deadlines;
    struct psw_random random;
    struct source sources[MAX_SOURCES];
    unsigned source_count;
    uint64_t tick; /* arrivals wait for a multiple of this, and then come in bursts */
    uint64_t pass_ns, next_pass, maintenance;
    uint64_t measure_from, until;
    unsigned watched, allowance; /* a port that has a pool to itself, and the mbufs it may take */

    uint16_t heap[MAX_SOURCES];
    uint32_t sent;
    double wire_free[PSW_MAX_PORTS];
    uint64_t received, digest, last_departure[PSW_MAX_PORTS];
    uint32_t last_number[PSW_MAX_PORTS][MAX_QUEUES][PSW_MAX_PORTS][PSW_MAX_CLASSES];
    char fault[256]; /* the first promise that was broken */
};

/* Group fixtures. Each test's state is then what rig_create takes. */
int start_dpdk(void **state);
int stop_dpdk(void **state);

/* Ports from p0 on with an MTU of 1500, and class 1 for DSCP 1. Not yet resolved. */
struct psw_config *make_switch(unsigned ports, uint64_t rate);
struct psw_reservation *reserve_group(struct psw_config *config, unsigned from, unsigned number,
                                      uint64_t receivers, uint64_t rate);

/* Takes the configuration. */
struct rig *rig_create(void *state, struct psw_config *config, uint64_t seed);

/*
 * The same, but the switch runs as it does live, with an lcore for each module. The rig makes a
 * pass of each every `pass_ns`, and plays the devices, which send at their ports' rates.
 */
struct rig *rig_create_polled(void *state, struct psw_config *config, uint64_t seed,
                              uint64_t pass_ns);

/* Shows the switch `count` hosts behind a port, from `first` on, in frames that go nowhere. */
void rig_announce(struct rig *rig, unsigned port, unsigned vlan, unsigned first, unsigned count);

struct source *rig_add(struct rig *rig, struct source source);

/* A source that sends all that the reservation of this index allows. */
struct source source_for(const struct psw_config *config, size_t index);

/* Sends until `until`. May be called again with a later time. */
void rig_run(struct rig *rig, uint64_t until);
void rig_drain(struct rig *rig);

struct verdict {
    uint64_t packets; /* that had a promise, counted at each port */
    double closest;   /* the largest share of a bound that one of them took */
};

/*
 * Drains the switch. Then each source that kept to a reservation, and had it to itself, must have
 * arrived whole and in time, and the switch's counters must agree with what came out.
 */
struct verdict rig_judge(struct rig *rig);

/* Frees the rig. False, after printing it, if there was a fault or an mbuf is missing. */
bool rig_finish(struct rig *rig);

/* What left a port in the measured time, in bit/s. */
double rig_rate(const struct rig *rig, const struct source *source, unsigned port);

/* The counters of all ports, added up. `dropped` is all reasons together. */
struct totals {
    uint64_t in, flooded, out, dropped, shutdown, deflected;
};

struct totals rig_totals(const struct rig *rig);

/* ---- Between the rig's own files ---- */

void rig_receive(void *context, unsigned port, struct rte_mbuf *packet, uint64_t departure);
struct addresses addresses_of(const struct source *source);
void rig_fault(struct rig *rig, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The reservation that a source's packets for a port count in, or PSW_NONE. */
int covering_reservation(const struct psw_config *config, const struct source *source, unsigned to);

#endif
