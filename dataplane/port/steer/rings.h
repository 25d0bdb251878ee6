/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A port's receive rings, as the queues that an lcore polls. Ordinary rings are numbered as their
 * queues. The priority ring comes next, and then the transit ring, which the priority queue also
 * reads: it takes newly reserved traffic while that waits for its older packets.
 *
 * When traffic moves from one kind of ring to another, the new ring follows the old. A burst from
 * the follower is held, with a ticket, until each leader has given up all that it had by then.
 */
#ifndef PSW_PORT_STEER_RINGS_H
#define PSW_PORT_STEER_RINGS_H

#include "port/port.h"

enum psw_ring_kind {
    PSW_RING_ORDINARY,
    PSW_RING_PRIORITY,
    PSW_RING_TRANSIT,
};

/* Adds the places that it frees in the ring to `*freed`. With no packet and none, it is empty. */
typedef unsigned psw_ring_reader(struct psw_port *port, unsigned ring, struct rte_mbuf **packets,
                                 unsigned room, unsigned *freed);

struct psw_rings;

/* Returns NULL when out of memory. */
struct psw_rings *psw_rings_create(struct psw_port *port, psw_ring_reader *read);
void psw_rings_destroy(struct psw_rings *rings);

/* For the lcore of that queue. */
unsigned psw_rings_receive(struct psw_rings *rings, unsigned queue, struct rte_mbuf **packets,
                           unsigned room);

/* Whether packets may wait for the queue that its own ring does not show, so it must not sleep. */
bool psw_rings_hide_packets(const struct psw_rings *rings, unsigned queue);

/* The rest is for the control thread. The rings up to this kind can be read from now on. */
void psw_rings_open(struct psw_rings *rings, enum psw_ring_kind kind);

/* Back to ordinary rings alone, while no lcore reads. Returns the held packets that it freed. */
unsigned psw_rings_reset(struct psw_rings *rings);

/* After a failure to steer, the priority queue reads the first ordinary ring too. */
void psw_rings_set_unsorted(struct psw_rings *rings, bool unsorted);

/* Whether an lcore has begun to read them. */
bool psw_rings_are_read(const struct psw_rings *rings);

/* Before the device's rules change. Queue 0 also reads a priority queue that nobody polls yet. */
void psw_rings_begin_move(struct psw_rings *rings, enum psw_ring_kind from, enum psw_ring_kind to);

/* Once no packet can arrive by the old rules. It waits for running lcores to finish the move. */
void psw_rings_end_move(struct psw_rings *rings);

#endif
