/* SPDX-License-Identifier: BSD-3-Clause */
/* Which receive queues share a pool, and how many mbufs it needs. None of this needs EAL. */
#ifndef PSW_PORT_POOL_SIZE_H
#define PSW_PORT_POOL_SIZE_H

#include "port/driver.h"

/* The receive queues that share a pool: by port, a bit for each queue. */
struct psw_pool_users {
    uint64_t queues[PSW_MAX_PORTS];
};

struct psw_pool_use psw_pool_use_of(const struct psw_config *config,
                                    const struct psw_port_needs *needs, unsigned port,
                                    unsigned queue);
bool psw_pool_same_use(struct psw_pool_use one, struct psw_pool_use other);

/* For all that may hold a pool's mbufs at once: the fabric, the devices' rings and the caches. */
size_t psw_pool_mbufs(const struct psw_config *config, const struct psw_mbufs *held,
                      const struct psw_port_needs *needs, struct psw_pool_use use,
                      const struct psw_pool_users *users);

/* The most that a transmit queue has by default. Each lcore's queue on each port holds mbufs. */
unsigned psw_pools_tx_descriptors(const struct psw_config *config);

/* The bytes of all the pools. `held` is as in psw_ports_open. */
size_t psw_pools_memory(const struct psw_config *config, const struct psw_mbufs *held,
                        const struct psw_port_needs *needs);

#endif
