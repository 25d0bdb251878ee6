/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * Noticing a loop. The frames that the switch floods come back, and their sources seem to move from
 * port to port without end. Any lcore may write here; a race loses at most a move.
 */
#ifndef PSW_FORWARD_HOSTS_LOOPS_H
#define PSW_FORWARD_HOSTS_LOOPS_H

#include <pathswitch/config.h>

#define PSW_MOVERS 1024

/* An address is looping from this many moves on, if it never rests for so many seconds. */
#define PSW_LOOP_MOVES 8
#define PSW_LOOP_REST 4

struct psw_loops {
    uint64_t movers[PSW_MOVERS];   /* addresses that have moved lately, by a hash */
    uint64_t moves[PSW_MAX_PORTS]; /* of looping addresses, to or from each port */
};

struct psw_move {
    uint64_t address;
    unsigned vlan;
    int from; /* PSW_NONE: from wherever it last moved to */
    unsigned to;
    uint32_t second;
};

/* Returns whether the address is looping. */
bool psw_loops_note(struct psw_loops *loops, struct psw_move move);

#endif
