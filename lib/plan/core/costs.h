/* SPDX-License-Identifier: BSD-3-Clause */
/* What packets cost an lcore, and which lcore handles which queue. Times are in ns. */
#ifndef PSW_PLAN_CORE_COSTS_H
#define PSW_PLAN_CORE_COSTS_H

#include <pathswitch/config.h>

#define PSW_MAX_LCORES (2 * PSW_MAX_MODULES)

/* The fabric's own work; see "Costs" in docs/guarantees.md. */
#define PSW_FORWARD_NS 40 /* for each packet received, with its meter */
#define PSW_QUEUE_NS 20   /* for each port that it goes to */
#define PSW_DEPART_NS 40  /* and for leaving it; a port's `cost` includes this */
#define PSW_CROSS_NS 60   /* more where it comes out of a central ring */
#define PSW_MIRROR_NS 60  /* for each copy to a mirror port */

/* A packet of n wire bytes costs `packet` + n × `byte`. */
struct psw_cost {
    double packet, byte;
};

struct psw_port_costs {
    struct psw_cost receive, send;
    double call;          /* what a call with packets costs beyond them */
    double empty;         /* a poll that finds nothing */
    double super_frame;   /* the kernel's copy of one, which cannot be split; 0 if there are none */
    unsigned least_burst; /* that the device can be asked for */
};

static inline double psw_cost_of(struct psw_cost cost, double wire_bytes)
{
    return cost.packet + cost.byte * wire_bytes;
}

/* From the port's `cost`, or else its kind of device. */
struct psw_port_costs psw_port_costs(const struct psw_config *config, unsigned port);

/* Whether the port has reservations that its kind of device can steer to a ring of their own. */
bool psw_can_steer(const struct psw_config *config, unsigned port);

/* The ports that are known, by their kind, to have fewer transmit queues than there are lcores. */
uint64_t psw_single_queue_ports(const struct psw_config *config);

/* Lcores are counted as in `lcores`; with none there is one. */
static inline unsigned psw_lcore_count(const struct psw_config *config)
{
    return config->lcore_count ? config->lcore_count : 1;
}

unsigned psw_input_lcore(const struct psw_config *config, unsigned port, unsigned queue);

/* The one lcore that sends on a port, or PSW_NONE if each does, on a queue of its own. */
int psw_output_lcore(const struct psw_config *config, unsigned port, uint64_t single_queue);

#endif
