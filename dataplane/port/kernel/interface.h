/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A port on a kernel interface:
 *   interface.c  opens it, and follows the interface as that comes, changes and goes
 *   queues.c     what other threads do with it meanwhile
 */
#ifndef PSW_PORT_KERNEL_INTERFACE_H
#define PSW_PORT_KERNEL_INTERFACE_H

#include "port/gate.h"
#include "port/kernel/mirror.h"
#include "port/kernel/sockets.h"

#include <net/if.h>

/* In port->state. */
struct psw_kernel_port {
    struct psw_sockets *sockets; /* or NULL, and then the gates are closed */
    /* Of the receive queues, of the transmit queues, and for psw_port_carrier. */
    struct psw_queue_gate *gates;
    struct psw_rings *rings;
    struct psw_mirror mirror;
    atomic_int descriptors[PSW_MAX_INPUTS + 1];
    struct psw_steering *steering; /* that the file asks for, or NULL */
    bool steered;                  /* the sockets follow it */
    bool steers_when_up;
    struct psw_netdev netdev;
    struct psw_port_config config; /* with no pointers but to the two strings below */
    char name[IFNAMSIZ + 1], driver[16];
    uint64_t rate;                    /* the last that was known: attaching XDP resets some links */
    bool unmerged;                    /* we turned LRO off */
    bool met_uncut;                   /* the log has told of a super-frame that cannot be cut */
    unsigned wait;                    /* inspections until the next try to join */
    struct psw_error failure;         /* the last that the log has */
    uint64_t dropped[PSW_DROP_COUNT]; /* by sockets that have been closed */
    uint64_t ordinary_missed;         /* by the ordinary rings, at the last reading */
};

/* With its gates closed. */
int psw_interface_create_queues(struct psw_port *port, struct psw_error *error);
void psw_interface_move_gates(struct psw_port *port, void (*move)(struct psw_gate *));

/* After the sockets or their number have changed. */
void psw_interface_publish(struct psw_port *port);

/* Puts self->steering in force, in the place of `old`. */
void psw_interface_apply_steering(struct psw_port *port, const struct psw_steering *old);

/* As in driver.h. */
int psw_interface_descriptor(const struct psw_port *port, unsigned queue);
bool psw_interface_carrier(struct psw_port *port);
void psw_interface_steer(struct psw_port *port, const struct psw_config *config, unsigned from);
void psw_interface_yield_ethdev(struct psw_port *port);

#endif
