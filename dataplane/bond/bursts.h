/* SPDX-License-Identifier: BSD-3-Clause */
/* The packet path of a live bond, whose receiving and sending wrap those of its members. */
#ifndef PSW_BOND_BURSTS_H
#define PSW_BOND_BURSTS_H

#include "bond/watcher.h"

/* The ordinary ring, and the priority ring. A bond and its members have one queue each. */
#define PSW_BOND_RINGS 2

/* In port->state. */
struct psw_bond_port {
    struct psw_bond_settings settings;
    struct psw_bond *bond;
    int pollers[PSW_BOND_RINGS];
    atomic_int descriptors[PSW_BOND_RINGS];
    json_t *logged; /* the warnings that the log has */
    struct psw_bond_watcher watcher;
    unsigned turn[PSW_BOND_RINGS]; /* the member to ask first */
    uint64_t dropped[PSW_DROP_COUNT];
};

static inline bool psw_bond_has_ring(const struct psw_port *port, unsigned ring)
{
    return !ring || __atomic_load_n(&port->priority_ring, __ATOMIC_ACQUIRE);
}

/* If only some members have a priority ring, the bond has none, and reads theirs with the rest. */
static inline unsigned psw_bond_ring_for(const struct psw_port *port, unsigned ring)
{
    return psw_bond_has_ring(port, ring) ? ring : 0;
}

/* Gives the port its packet path, and its settings their way to send. */
void psw_bond_connect(struct psw_port *port);

#endif
