/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The mbuf pools. The receive queues of one lcore, NUMA node and mbuf size share a pool, so that it
 * recycles the same few mbufs, still in its cache, however many ports it serves. Every holder of
 * mbufs has a limit and a pool has room for all at once, so no port can use up another's.
 *
 * A pool grows while it is in use. It never shrinks: its mbufs may lie in any device's ring. Beside
 * a Mellanox NIC none may grow, so each starts with some to spare, and later ports get new ones.
 */
#ifndef PSW_PORT_POOL_H
#define PSW_PORT_POOL_H

#include "port/pool_size.h"

/*
 * Gives a pool to each receive queue that has been probed, and makes every pool as large as
 * `config` and `held` need, beside the open ports that `config` leaves out. Takes no memory for
 * mbufs unless it gets all.
 */
int psw_pools_provide(struct psw_ports *ports, const struct psw_config *config,
                      const struct psw_mbufs *held, struct psw_error *error);

#endif
