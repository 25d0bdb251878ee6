/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The mbuf pools. The ports of one lcore, NUMA node and mbuf size share a pool, so that it recycles
 * the same few mbufs, still in its cache, however many ports it serves. Every holder of mbufs has a
 * limit and a pool is as large as their sum, so no port can use up another's.
 */
#ifndef PSW_PORT_POOL_H
#define PSW_PORT_POOL_H

#include "port/driver.h"

/* The bytes of all the pools. `held` is as in psw_ports_open. Needs no EAL. */
size_t psw_pools_memory(const struct psw_config *config, const unsigned *held,
                        const struct psw_port_needs *needs);

/* Fills ports->pools, and gives each port its own. */
int psw_pools_create(struct psw_ports *ports, const struct psw_config *config, const unsigned *held,
                     const struct psw_port_needs *needs, struct psw_error *error);

#endif
