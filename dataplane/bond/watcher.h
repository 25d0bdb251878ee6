/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * A thread that asks for a live bond's carriers each millisecond, and calls the sending lcore when
 * the bond needs tending. Events would be too slow: Linux tells of a NIC's lost carrier up to a
 * second late, and many DPDK drivers never do.
 */
#ifndef PSW_BOND_WATCHER_H
#define PSW_BOND_WATCHER_H

#include "bond/bond.h"
#include "compat/dpdk.h"

#include <stdatomic.h>

/* Zero it to begin. It must stay where it is while it runs. */
struct psw_bond_watcher {
    struct psw_bond *bond; /* NULL unless it runs */
    int doorbell;          /* readable while it calls */
    atomic_bool calls, stops;
    _Atomic uint64_t now; /* as of its last look, for those to whom the clock is too dear */
    struct psw_control_thread thread;
};

uint64_t psw_bond_clock(void);

/* Returns 0 or -errno. */
int psw_bond_watcher_start(struct psw_bond_watcher *watcher, struct psw_bond *bond);
void psw_bond_watcher_stop(struct psw_bond_watcher *watcher);

/* On the sending thread: tends the bond, if the watcher calls for that. */
void psw_bond_watcher_answer(struct psw_bond_watcher *watcher);

#endif
